"""The header, columns and cells of a table, in a CSV file or a workbook."""
