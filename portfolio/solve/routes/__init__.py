"""Each route is one method of solving a `Problem`. `Optimiser` chooses among them."""
