"""What is changed in typed tables before they are checked: totals, equal names and other units."""
