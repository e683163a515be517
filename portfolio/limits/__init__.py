"""Limits on a portfolio, one small class each, and the rules that they reduce to."""
