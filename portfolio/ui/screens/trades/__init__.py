"""The Trades page."""
