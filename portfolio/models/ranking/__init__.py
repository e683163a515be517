"""Ranking securities, on fundamentals or on the probabilities of their ranks."""
