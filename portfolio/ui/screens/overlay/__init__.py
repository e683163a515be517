"""The Timing overlay page."""
