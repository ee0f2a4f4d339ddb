"""What the rest of the engine knows of driving: routes, vehicles, shifts, loads, and which centre can serve whom."""
