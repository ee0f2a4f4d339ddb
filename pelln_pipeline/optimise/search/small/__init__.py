"""The engine for cases with few enough sites to tabulate every cluster. It is exact, given time."""
