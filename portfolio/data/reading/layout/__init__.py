"""Conversion of a grid of cells into named columns with their dates."""
