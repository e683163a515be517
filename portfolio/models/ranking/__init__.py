"""Rank securities by their fundamentals, or by the probabilities of their future ranks."""
