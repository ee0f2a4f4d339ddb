"""The stages of the pipeline with their cache, free of Dagster. The assets call these."""
