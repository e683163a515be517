"""The Benchmark page, and the panels that other pages with a benchmark share."""
