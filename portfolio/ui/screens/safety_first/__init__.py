"""The panels of the safety_first page."""
