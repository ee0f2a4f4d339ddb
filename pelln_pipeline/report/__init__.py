"""A plan in words, pages and workbooks."""
