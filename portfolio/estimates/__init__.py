"""Estimators of expected returns, covariances and tails, and the market that they describe."""
