"""The settings that made a portfolio, as plain data that can be solved again."""

from collections.abc import Callable, Container, Hashable, Mapping
from dataclasses import dataclass, field, is_dataclass, replace
from typing import TYPE_CHECKING, Any, TypeVar

import pandas as pd

from portfolio.data.moments import Moments
from portfolio.errors import DataError
from portfolio.limits.base import Limit
from portfolio.limits.declaration import Declaration, declaration_of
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

    @property
    def declaration(self) -> Declaration:
        """What the model does with each kind of limit and estimate. A plan's method has a say."""
        return getattr(self._method, "declaration", None) or declaration_of(self.model)

    @property
    def hindsight(self) -> tuple[str, ...]:
        """The inputs that a backtest of this recipe could not have known, as phrases.

        The model declares which of its arguments these are, and estimators, limits and the like
        speak for themselves.
        """
        declared, reasons = declaration_of(self.model).hindsight, []
        parts: list[Any] = [self.measure, *self.limits]
        for name, value in self.settings.items():
            if value is not None and (reason := declared.get(name)):
                reasons.append(reason if isinstance(reason, str) else reason(value))
            parts += value if isinstance(value, list | tuple) else [value]
        for part in parts:
            if is_dataclass(part) or isinstance(part, Limit):
                reasons += getattr(part, "hindsight", ())
        return tuple(dict.fromkeys(reason for reason in reasons if reason))

    @property
    def start_weights(self) -> dict[Hashable, float] | None:
        """The weights that the recipe trades from. None if its answer does not depend on any."""
        method = self._method
        for holdings in self.settings.get("holdings"), getattr(method, "holdings", None):
            if holdings is not None:
                return dict(holdings.items())
        for limit in self.limits:
            if limit.start_weights is not None:
                return limit.start_weights
        return {} if hasattr(method, "holdings") else None

    def starting_from(self, weights: Mapping[Hashable, float]) -> "Recipe":
        """Return the recipe as it applies once these weights are the ones held."""
        settings = dict(self.settings)
        if settings.get("holdings") is not None:
            settings["holdings"] = weights
        if hasattr(method := self._method, "holdings"):
            settings["method"] = replace(method, holdings=weights)
        limits = tuple(limit.starting_from(weights) for limit in self.limits)
        return replace(self, limits=limits, settings=settings)

    def restricted_to(self, assets: Container[Hashable]) -> "Recipe":
        """Return the recipe without what its limits and its means say of any other assets."""
        limits = (limit.restricted_to(assets) for limit in self.limits)
        settings = dict(self.settings)
        if (estimates := settings.get("estimates")) is not None:
            settings["estimates"] = replace(estimates, mean=estimates.mean.restricted_to(assets))
        return replace(self, limits=tuple(filter(None, limits)), settings=settings)

    def with_cash_rate(self, rate: float | pd.Series) -> "Recipe":
        """Return the recipe with this in place of every cash and risk-free rate that it has."""
        settings = dict(self.settings)
        for name in "cash_rate", "risk_free_rate":
            if settings.get(name) is not None:
                settings[name] = rate
        if (estimates := settings.get("estimates")) is not None:
            settings["estimates"] = estimates.with_cash_rate(rate)
        return replace(self, settings=settings)

    @property
    def _method(self) -> Any:
        """A plan's method, which is the model's usual one unless the settings give another."""
        return self.settings.get("method") or declaration_of(self.model).defaults.get("method")


def checked_recipe(recipe: object) -> Recipe:
    if not isinstance(recipe, Recipe):
        raise DataError(
            f"A Recipe is needed, not a {type(recipe).__name__}. For a Portfolio, pass its recipe."
        )
    return recipe
