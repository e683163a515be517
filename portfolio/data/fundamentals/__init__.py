"""Company fundamentals, from a file, from Yahoo or from an example."""
