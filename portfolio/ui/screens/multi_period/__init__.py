"""The panels of the multi_period page."""
