"""What every limit offers."""

from abc import ABC, abstractmethod

from portfolio.estimates.market import Market
from portfolio.limits.rules import Rule


class Limit(ABC):
    """A condition that a portfolio must meet."""

    @abstractmethod
    def rules(self, market: Market) -> list[Rule]:
        """The limit as one-sided rules on this market's positions."""
