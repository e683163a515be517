"""The panels of the trades page."""
