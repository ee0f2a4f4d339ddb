"""The queries of the pipeline, one a file."""
