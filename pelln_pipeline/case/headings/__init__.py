"""Which row of a grid holds the headings, and which column each heading means."""
