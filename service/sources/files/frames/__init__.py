"""Finding the table in a sheet, and the samples in a table."""
