"""The panels of the robust page."""
