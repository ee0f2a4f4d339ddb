"""The warehouse, the cache and atomic writes."""
