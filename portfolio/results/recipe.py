"""The settings that made a portfolio, as plain data that can be solved again."""

from collections.abc import Callable
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any, TypeVar

import pandas as pd

from portfolio.data.moments import Moments
from portfolio.errors import DataError
from portfolio.limits.base import Limit
from portfolio.risk.base import RiskMeasure
from portfolio.text import listing

if TYPE_CHECKING:
    from portfolio.results.portfolio import Portfolio

_Model = TypeVar("_Model", bound=Callable[..., Any])
_MODELS: dict[str, Callable[..., "Portfolio"]] = {}


def model(function: _Model) -> _Model:
    """Let recipes name this function. Models sit below results, so they announce themselves."""
    _MODELS[function.__name__] = function
    return function


def model_of(portfolio: Callable[[Any], "Portfolio"]) -> Callable[[_Model], _Model]:
    """The same for a function whose result holds the portfolio, which `portfolio` picks out."""

    def announce(function: _Model) -> _Model:
        _MODELS[function.__name__] = lambda *data, **given: portfolio(function(*data, **given))
        return function

    return announce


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
        """Make the same call on these returns. Of a plan, this gives what to hold now."""
        if self.model not in _MODELS:
            raise DataError(
                f"There is no model called {self.model!r}. "
                f"Choose {listing(_MODELS, most=len(_MODELS), joiner='or')}."
            )
        return _MODELS[self.model](returns, self.measure, limits=self.limits, **self.settings)


def checked_recipe(recipe: object) -> Recipe:
    if not isinstance(recipe, Recipe):
        raise DataError(
            f"A Recipe is needed, not a {type(recipe).__name__}. For a Portfolio, pass its recipe."
        )
    return recipe
