"""The best that can be delivered when not all of it can."""
