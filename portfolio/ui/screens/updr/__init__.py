"""The UPDR page."""
