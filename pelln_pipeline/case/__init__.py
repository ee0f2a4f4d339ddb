"""Reading and checking a case: its tables, settings and scenarios."""
