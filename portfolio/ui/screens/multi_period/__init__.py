"""The Multi-period plan page."""
