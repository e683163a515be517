"""Updating prices: the new data with every choice kept, and the portfolios solved again."""
