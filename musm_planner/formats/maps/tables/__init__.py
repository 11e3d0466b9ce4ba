"""Places kept in a table: CSV, other delimited text, and Excel workbooks."""
