"""Mean intervals, sigma and margins, as pure functions."""
