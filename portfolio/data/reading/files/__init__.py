"""Conversion of a file's bytes into grids of text cells."""
