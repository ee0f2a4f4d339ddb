"""The Dagster instance, and launching its runs: here, side by side, or on a cluster."""
