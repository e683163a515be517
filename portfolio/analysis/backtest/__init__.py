"""Walk-forward backtests, in which every choice sees only the rows before it."""
