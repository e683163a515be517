"""The panels of the ranking page."""
