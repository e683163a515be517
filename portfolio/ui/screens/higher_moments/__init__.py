"""The Higher moments page."""
