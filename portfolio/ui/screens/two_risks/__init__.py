"""The Two risks page."""
