"""The Robust page."""
