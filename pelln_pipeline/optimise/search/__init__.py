"""The searches that find plans and prove bounds, and the state that they share."""
