"""The panels of the two_risks page."""
