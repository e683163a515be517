"""Looking at data and results, without choosing a portfolio."""
