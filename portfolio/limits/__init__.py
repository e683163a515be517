"""The limits on a portfolio, each one small class, and the rules that they reduce to."""
