"""Analyses of data and of results, which do not themselves choose a portfolio."""
