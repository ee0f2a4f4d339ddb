"""Truck trips for a given set of sites: exact tables, PyVRP, and loads in whole units."""
