"""The analysis of records of real days, as a view and as a workbook."""
