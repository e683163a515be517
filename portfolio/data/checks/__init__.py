"""Checks on input: its size, its form, and signs of bad data."""
