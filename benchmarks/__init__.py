"""Measure Pelln through its ordinary input. Run `python -m benchmarks --help`."""
