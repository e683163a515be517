"""Safety-first models, which keep a portfolio's return above a floor."""
