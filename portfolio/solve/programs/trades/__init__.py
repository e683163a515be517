"""How far to trade, and in how many whole lots."""
