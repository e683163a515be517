"""The reader, which goes from bytes to cells, tables, named columns, numbers and a History."""
