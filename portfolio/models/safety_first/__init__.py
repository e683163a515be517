"""Models that keep a portfolio above a floor."""
