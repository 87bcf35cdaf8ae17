"""A search's result as a workbook for a scheduler."""
