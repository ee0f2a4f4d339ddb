"""What a planner must be told about a scenario that is valid but may not be what was meant."""
