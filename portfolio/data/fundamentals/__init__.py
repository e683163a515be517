"""Figures on companies, from a file, from Yahoo or from an example."""
