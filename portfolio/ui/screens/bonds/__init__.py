"""The panels of the bonds page."""
