"""The Bonds page."""
