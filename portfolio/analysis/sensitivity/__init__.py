"""How a portfolio responds to changes in the returns."""
