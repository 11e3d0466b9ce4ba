"""One module for each format of map file that is not a table."""
