"""Dates and frequencies, and the alignment of series that have different ones."""
