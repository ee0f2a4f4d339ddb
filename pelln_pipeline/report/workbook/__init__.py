"""`plan.xlsx`, and the other tables that open in a spreadsheet."""
