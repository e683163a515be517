"""The public models. Each checks its arguments, calls a solver and builds the result."""
