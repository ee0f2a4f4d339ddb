"""From forecasts and history to required quantities, and what is promised of them."""
