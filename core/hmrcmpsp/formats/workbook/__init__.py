"""A problem as five plain tables: the sheets of a workbook, or the CSV files of a folder."""
