"""Solve under a cardinality limit or a buy-in, by a search among sets of assets and a proof."""
