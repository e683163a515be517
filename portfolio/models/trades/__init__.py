"""Turn current holdings and a target portfolio into orders, with costs and taxes."""
