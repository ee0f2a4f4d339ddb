"""A bound on routing from a price for each site: no trip may take less than the prices of what it delivers."""
