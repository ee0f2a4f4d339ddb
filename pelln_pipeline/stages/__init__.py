"""What the assets do with an output folder, as plain functions that know nothing of Dagster."""
