"""The settings that made a portfolio, as plain data that can be solved again."""

from collections.abc import Callable
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any, ParamSpec

import pandas as pd

from portfolio.data.moments import Moments
from portfolio.errors import DataError
from portfolio.limits.base import Limit
from portfolio.risk.base import RiskMeasure
from portfolio.text import listing

if TYPE_CHECKING:
    from portfolio.results.portfolio import Portfolio

_Arguments = ParamSpec("_Arguments")
_MODELS: dict[str, Callable[..., "Portfolio"]] = {}


def model(function: Callable[_Arguments, "Portfolio"]) -> Callable[_Arguments, "Portfolio"]:
    """Let recipes name this function. Models sit below results, so they announce themselves."""
    _MODELS[function.__name__] = function
    return function


@dataclass(frozen=True)
class Recipe:
    """A call of the public API, less its data.

    Attributes:
        model: The function's name, such as "minimize_risk".
        measure: The risk measure.
        limits: The limits, as given.
        settings: The other keyword arguments, `estimates` among them.
    """

    model: str
    measure: RiskMeasure
    limits: tuple[Limit, ...] = ()
    settings: dict[str, Any] = field(default_factory=dict)

    def solve(self, returns: pd.DataFrame | Moments) -> "Portfolio":
        """Make the same call on these returns."""
        if self.model not in _MODELS:
            raise DataError(
                f"There is no model called {self.model!r}. "
                f"Choose {listing(_MODELS, most=len(_MODELS), joiner='or')}."
            )
        return _MODELS[self.model](returns, self.measure, limits=self.limits, **self.settings)
