"""Forecasts of how long work takes, in seconds on two cores. They decide what waits for Run."""
