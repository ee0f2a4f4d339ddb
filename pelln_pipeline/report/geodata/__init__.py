"""A plan for a GIS, and for a phone."""
