"""What a case may hold: its tables, their columns and their choices."""
