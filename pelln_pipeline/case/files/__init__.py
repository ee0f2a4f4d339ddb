"""Which file, sheet or layer holds each table, and its cells as text."""
