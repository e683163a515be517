"""The only code that runs a solver. `optimiser.Optimiser` is the way in."""
