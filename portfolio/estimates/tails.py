"""Families of symmetric tails, each scaled to a variance of 1 (Engels 2004, chapter 4)."""

import math
from dataclasses import dataclass

import numpy as np
from scipy import special

from portfolio.arguments import Floats, number, store
from portfolio.errors import DataError


@dataclass(frozen=True)
class Normal:
    name = "Normal"

    def quantile(self, probability: Floats) -> Floats:
        return special.ndtri(probability)


@dataclass(frozen=True)
class StudentT:
    degrees_of_freedom: float

    name = "Student-t"

    def __post_init__(self) -> None:
        store(self, degrees_of_freedom=number("degrees_of_freedom", self.degrees_of_freedom))
        if self.degrees_of_freedom <= 2:
            raise DataError("With 2 degrees of freedom or fewer there is no variance. Give more.")

    def quantile(self, probability: Floats) -> Floats:
        freedom = self.degrees_of_freedom
        return special.stdtrit(freedom, probability) * math.sqrt((freedom - 2) / freedom)

    @classmethod
    def fitted(cls, standardised: Floats) -> "StudentT":
        """The likeliest, to a tenth of a degree from 2.5 to 10 and a whole one up to 50."""

        def log_likelihood(freedom: float) -> float:
            height = math.lgamma((freedom + 1) / 2) - math.lgamma(freedom / 2)
            falls = np.log1p(standardised**2 / (freedom - 2)).mean()
            return height - math.log(freedom - 2) / 2 - (freedom + 1) / 2 * falls

        return cls(
            max([*(tenths / 10 for tenths in range(25, 100)), *range(10, 51)], key=log_likelihood)
        )


@dataclass(frozen=True)
class Laplace:
    name = "Laplace"

    def quantile(self, probability: Floats) -> Floats:
        outer = np.minimum(probability, 1 - probability)
        return np.sign(0.5 - probability) * np.log(2 * outer) / math.sqrt(2)


@dataclass(frozen=True)
class Logistic:
    name = "Logistic"

    def quantile(self, probability: Floats) -> Floats:
        return special.logit(probability) * math.sqrt(3) / math.pi
