"""From the bytes of CSV files and workbooks to rows of text under headings."""
