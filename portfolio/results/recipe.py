"""The settings that made a portfolio, as plain data that can be solved again."""

from collections.abc import Callable, Container, Hashable, Mapping
from dataclasses import dataclass, field, is_dataclass, replace
from typing import TYPE_CHECKING, Any, TypeVar

import pandas as pd

from portfolio.arguments import set_fields
from portfolio.data.moments import Moments
from portfolio.errors import DataError
from portfolio.limits.base import Limit
from portfolio.limits.declaration import Declaration, declaration_of
from portfolio.public import convert_argument, public
from portfolio.risk.base import RiskMeasure
from portfolio.text import listing

if TYPE_CHECKING:
    from portfolio.results.portfolio import Portfolio

_Model = TypeVar("_Model", bound=Callable[..., Any])
_MODELS: dict[str, Callable[..., "Portfolio"]] = {}


def model(function: _Model) -> _Model:
    """Register a model, so that recipes can name it without this layer importing the models."""
    _MODELS[function.__name__] = function
    return function


def model_of(portfolio: Callable[[Any], "Portfolio"]) -> Callable[[_Model], _Model]:
    """Register a model whose result contains the portfolio, which `portfolio` extracts."""

    def register(function: _Model) -> _Model:
        _MODELS[function.__name__] = lambda *args, **kwargs: portfolio(function(*args, **kwargs))
        return function

    return register


@public
@dataclass(frozen=True)
class Recipe:
    """A call of a model without its data, which can be repeated on other returns.

    Every `Portfolio` has one as its `recipe`. A backtest solves it again on each window.

    Args:
        model: The name of the model's function, such as "minimize_risk".
        measure: The risk measure to pass to the model.
        limits: The limits to pass to the model.
        settings: The model's other keyword arguments, such as `target_return` and `estimates`.

    Example:
        >>> import portfolio as pf
        >>> returns = pf.load_example("markowitz").returns
        >>> recipe = pf.Recipe("minimize_risk", pf.Variance(), settings={"target_return": 0.15})
        >>> round(recipe.solve(returns).expected_return, 4)
        0.15
    """

    model: str
    measure: RiskMeasure
    limits: tuple[Limit, ...] = ()
    settings: dict[str, Any] = field(default_factory=dict)

    def __post_init__(self) -> None:
        if not isinstance(self.settings, Mapping):
            raise DataError(
                f"settings must be a dict of keyword arguments, not {self.settings!r}. "
                "Write them as in {'target_return': 0.01}."
            )
        # The methods below read the settings, so a bare estimator or a Portfolio is converted now.
        settings = {name: convert_argument(name, value) for name, value in self.settings.items()}
        if any(settings[name] is not value for name, value in self.settings.items()):
            set_fields(self, settings=settings)

    @public
    def solve(self, returns: pd.DataFrame | Moments) -> "Portfolio":
        """Make the same call on these returns, and return its Portfolio.

        The recipe of a plan gives the portfolio to hold now.
        """
        if self.model not in _MODELS:
            raise DataError(
                f"There is no model called {self.model!r}. "
                f"Choose {listing(_MODELS, most=len(_MODELS), joiner='or')}."
            )
        return _MODELS[self.model](returns, self.measure, limits=self.limits, **self.settings)

    @property
    def declaration(self) -> Declaration:
        """How the model, or a plan's method, treats each kind of limit and estimate."""
        return getattr(self._method, "declaration", None) or declaration_of(self.model)

    @property
    def hindsight(self) -> tuple[str, ...]:
        """The inputs that a backtest of this recipe could not have known (look-ahead), as phrases.

        The model declares which of its arguments these are. Estimators, limits and similar inputs
        each have a `hindsight` of their own.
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
        """The weights that the recipe trades from, or None if its result depends on none."""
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
        """Return the recipe with its limits, expected returns and method cut down to some assets.

        Args:
            assets: The names of the assets that remain.
        """
        limits = (limit.restricted_to(assets) for limit in self.limits)
        settings = dict(self.settings)
        if (estimates := settings.get("estimates")) is not None:
            settings["estimates"] = replace(estimates, mean=estimates.mean.restricted_to(assets))
        if hasattr(settings.get("method"), "restricted_to"):
            settings["method"] = self._method.restricted_to(assets)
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
        """A plan's method, which is the model's default unless the settings give another."""
        return self.settings.get("method") or declaration_of(self.model).defaults.get("method")


def checked_recipe(recipe: object) -> Recipe:
    recipe = convert_argument("recipe", recipe)
    if not isinstance(recipe, Recipe):
        raise DataError(
            f"A Recipe is needed, not a {type(recipe).__name__}. Pass a Portfolio or its recipe."
        )
    return recipe
