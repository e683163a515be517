"""From holdings and a portfolio to orders, with costs and taxes."""
