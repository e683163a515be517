"""The sampling distribution of an estimated efficient portfolio.

The theory is that of Satchell and Scowcroft (2003), chapter 14, with its Theorem 14.3.1 corrected.
It assumes that returns are independent and normal, and that short sales are unlimited.
"""

import numpy as np
from scipy import linalg, special

from portfolio.arguments import Floats


class NormalPopulation:
    """Means and a covariance that are taken as true, together with the current weights.

    `projection` is the inverse covariance less its minimum-variance part, and `squared_slope` is
    the squared slope of the frontier's asymptote.
    """

    def __init__(self, mean: Floats, covariance: Floats, current: Floats) -> None:
        self.mean, self.covariance, self.current, self.size = mean, covariance, current, mean.size
        inverse = np.linalg.inv(covariance)
        self.min_variance = 1 / inverse.sum()
        self.min_variance_weights = inverse.sum(axis=1) * self.min_variance
        self.projection = (
            inverse
            - np.outer(self.min_variance_weights, self.min_variance_weights) / self.min_variance
        )
        self.squared_slope = max(float(mean @ self.projection @ mean), 0.0)
        self.efficient = self.efficient_at(mean[None, :])[0][0]

    def efficient_at(self, means: Floats) -> tuple[Floats, Floats, Floats]:
        """Find the efficient weights at the current portfolio's return, for each row of means.

        The other two results are their variance, and the diagonal of the chapter's matrix D2.
        """
        directions = means @ self.projection
        squared_slopes = (directions * means).sum(axis=1, keepdims=True)
        squared_slopes = np.where(squared_slopes > 1e-20, squared_slopes, np.inf)
        excess_returns = (means @ (self.current - self.min_variance_weights))[:, None]
        variances = self.min_variance + excess_returns**2 / squared_slopes
        return (
            self.min_variance_weights + directions * excess_returns / squared_slopes,
            variances,
            self.projection.diagonal() - directions**2 / squared_slopes,
        )

    def expectations(self, length: int) -> tuple[Floats, float, float, float]:
        """Return the estimated weights' mean, promised variance, true variance and true return."""
        n, min_variance_weights, current = self.size, self.min_variance_weights, self.current
        psi = special.hyp1f1(1, (n + 1) / 2, -length * self.squared_slope / 2) / (n - 1)
        current_variance, efficient_variance = (
            float(w @ self.covariance @ w) for w in (current, self.efficient)
        )
        # This is the chapter's phi times the current variance's excess over the minimum, in a
        # form that is safe when that excess is zero.
        saved = (n - 2) * psi * (current_variance - self.min_variance) + (
            current_variance - efficient_variance
        ) * (1 - (n - 1) * psi)
        weights = (
            min_variance_weights
            + psi * (current - min_variance_weights)
            + (1 - (n - 1) * psi) * (self.efficient - min_variance_weights)
        )
        promised = (current_variance - saved) * (length - n + 1) / (length - 1)
        return (
            weights,
            promised,
            (current_variance - saved) * (length - 2) / (length - n),
            float(weights @ self.mean),
        )

    def draws(self, length: int, count: int, rng: np.random.Generator) -> Floats:
        """Draw each asset's estimated weight from its exact distribution."""
        root, degrees_of_freedom = np.linalg.cholesky(self.covariance), length - self.size + 2
        means = self.mean + rng.standard_normal((count, self.size)) @ root.T / np.sqrt(length)
        weights, variances, diagonal = self.efficient_at(means)
        scales = np.sqrt(np.maximum(variances * diagonal, 0.0) / degrees_of_freedom)
        return weights + scales * rng.standard_t(degrees_of_freedom, weights.shape)

    def tangencies(self, length: int, count: int, rng: np.random.Generator) -> Floats:
        """Draw estimated tangency weights, simulating each covariance by Bartlett's method."""
        root, n, weights = np.linalg.cholesky(self.covariance), self.size, []
        for _ in range(max(min(count, 2000, 10**7 // n**2), 20)):
            factor = np.tril(rng.standard_normal((n, n)), -1)
            factor = root @ (factor + np.diag(np.sqrt(rng.chisquare(length - 1 - np.arange(n)))))
            mean = self.mean + root @ rng.standard_normal(n) / np.sqrt(length)
            direction = linalg.cho_solve((factor, True), mean, check_finite=False)
            weights.append(direction / direction.sum())
        return np.array(weights)
