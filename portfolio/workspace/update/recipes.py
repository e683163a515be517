"""Renews the inputs of a recipe that came from the data or the account."""

from collections.abc import Callable, Hashable, Mapping
from dataclasses import fields, is_dataclass, replace
from typing import Any

import pandas as pd

from portfolio.data.history import History
from portfolio.errors import DataError
from portfolio.results.recipe import Recipe
from portfolio.text import listing
from portfolio.workspace.provenance import Provenance
from portfolio.workspace.state import Workspace

#: These arguments give a figure for each asset, and need none for an asset that went.
_BY_ASSET = ("holdings", "ratings", "alpha", "benchmark_weights")
#: These are the portfolio itself, so only a weight of zero can go.
_WEIGHTS = ("weights", "target_weights")


def renewed(
    recipe: Recipe,
    provenance: Provenance,
    view: Workspace,
    holdings: Mapping[Hashable, float] | None,
) -> Recipe:
    """Return the recipe for the data of `view`. It trades from `holdings`, if they are given."""
    if holdings is not None:
        recipe = recipe.starting_from(holdings)
    recipe = _restricted(recipe, view.assets)
    recipe = _with_series(recipe, lambda name: _named_series(view, name, provenance))
    if provenance.cash_column is not None and rates_in(recipe):
        recipe = recipe.with_cash_rate(float(_series(view, provenance.cash_column).mean()))
    return recipe


def rates_in(recipe: Recipe) -> list[float]:
    """Return each cash or risk-free rate that a recipe holds as a number."""
    settings = recipe.settings
    implied = getattr(getattr(settings.get("estimates"), "mean", None), "risk_free_rate", None)
    rates = settings.get("cash_rate"), settings.get("risk_free_rate"), implied
    return [rate for rate in rates if isinstance(rate, float)]


def _named_series(view: Workspace, name: Hashable, provenance: Provenance) -> pd.Series:
    """A benchmark keeps the weights that it had, even if the workspace now has another."""
    if (parts := provenance.benchmarks.get(str(name))) is None:
        return _series(view, name)
    table = pd.DataFrame({column: _series(view, column) for column in parts})
    return (table @ pd.Series(parts)).rename(name)


def _series(view: Workspace, name: Hashable) -> pd.Series:
    """Return a column's returns over the periods in use, whatever role it now has."""
    history = view.history
    assert isinstance(history, History)
    if name in history.returns:
        return history.returns[name]
    if name is not None and name in history.columns:
        origin = history._source
        factors = history._with(factors=(*dict.fromkeys([*origin.factors, name]),)).factors
        if factors is not None and factors.index.equals(history.returns.index):
            return factors[name]
    which = "a series of its own" if name is None else name
    raise DataError(f"It rests on {which}, for which the data has no returns on all its dates.")


def _with_series(value: Any, series: Callable[[Hashable], pd.Series]) -> Any:
    """Replace every dated series within a value by the one of the same name."""
    if isinstance(value, pd.Series | pd.DataFrame):
        if not isinstance(value.index, pd.DatetimeIndex):
            return value
        if isinstance(value, pd.Series):
            return series(value.name)
        return pd.DataFrame({name: series(name) for name in value.columns})
    if isinstance(value, list | tuple):
        items = [_with_series(item, series) for item in value]
        is_same = all(new is old for new, old in zip(items, value, strict=True))
        return value if is_same else type(value)(items)
    if isinstance(value, dict):
        parts = value
    elif is_dataclass(value) and not isinstance(value, type):
        parts = {each.name: getattr(value, each.name) for each in fields(value) if each.init}
    else:
        return value
    changed = {k: new for k, old in parts.items() if (new := _with_series(old, series)) is not old}
    if not changed:
        return value
    return value | changed if isinstance(value, dict) else replace(value, **changed)


def _restricted(recipe: Recipe, assets: pd.Index) -> Recipe:
    final = getattr(recipe.settings.get("method"), "final_weights", None) or {}
    if lacking := [asset for asset, weight in final.items() if weight and asset not in assets]:
        raise DataError(f"Its final weights were given, and the data lacks {listing(lacking)}.")
    recipe = recipe.restricted_to(assets)
    settings = dict(recipe.settings)
    for name in *_BY_ASSET, *_WEIGHTS:
        if not isinstance(given := settings.get(name), Mapping | pd.Series):
            continue
        if not (gone := {asset: x for asset, x in given.items() if asset not in assets}):
            continue
        if name in _WEIGHTS and (held := [asset for asset, weight in gone.items() if weight]):
            raise DataError(f"Its weights were given, and the data lacks {listing(held)}.")
        left = {asset: x for asset, x in given.items() if asset in assets}
        if name == "benchmark_weights" and (total := sum(left.values())) > 0:
            left = {asset: weight / total for asset, weight in left.items()}
        settings[name] = left
    if start := getattr(method := settings.get("method"), "holdings", None):
        untyped: Any = method
        left = {asset: weight for asset, weight in start.items() if asset in assets}
        settings["method"] = replace(untyped, holdings=left)
    return replace(recipe, settings=settings)
