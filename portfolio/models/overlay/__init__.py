"""Market-timing overlays, which go long or short on a forecast."""
