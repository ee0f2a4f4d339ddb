"""What a plan or a study amounts to, as the sentences and tables that the terminal, the page and the workbook share."""
