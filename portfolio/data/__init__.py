"""Market data and other inputs: reading, fetching, checking and aligning them."""
