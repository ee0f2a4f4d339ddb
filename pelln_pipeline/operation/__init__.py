"""A response over time: what the completed periods hand on, and what a re-plan changes."""
