"""The panels of the page on long horizons."""
