"""The one table reader: text or a workbook in, typed columns out."""
