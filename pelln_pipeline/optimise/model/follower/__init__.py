"""The follower's purchases and donations, as constraints that make them optimal for it."""
