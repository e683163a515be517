"""The panels of the backtest page."""
