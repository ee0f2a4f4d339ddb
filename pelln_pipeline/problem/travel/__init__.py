"""Driving times between the stops, and the map behind them."""
