"""Dynamic programming over wealth, for a plan that has a goal."""
