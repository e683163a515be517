"""The Long horizons page."""
