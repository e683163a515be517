"""Portfolios from the user's views and ratings."""
