"""From files to a History: bytes, then cells, tables, named columns, numbers and their meaning."""
