"""Write results as files: CSV tables, an HTML report, an Excel workbook and a Python script."""
