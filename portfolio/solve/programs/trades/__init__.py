"""These programs decide how far to trade, and in how many whole lots."""
