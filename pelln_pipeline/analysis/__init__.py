"""Simulation, backtests and comparisons. Nothing here calls a solver."""
