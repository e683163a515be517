"""The ways to solve a `Problem`. `Optimiser` chooses among them."""
