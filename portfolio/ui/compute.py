"""Calling the library from a page: with the workspace's settings, a time limit and a Run button."""

import inspect
from collections.abc import Callable
from dataclasses import replace
from functools import partial
from typing import Any, TypeVar

import joblib
import pandas as pd
import streamlit as st

from portfolio.estimates.benchmark import Benchmark
from portfolio.estimates.factors import FactorEstimator, FactorModel
from portfolio.estimates.market import Market
from portfolio.limits.base import LimitKind, without
from portfolio.models.objectives import evaluate_portfolio
from portfolio.results.portfolio import Portfolio
from portfolio.risk.base import ConvexMeasure, MomentMeasure, RiskMeasure
from portfolio.risk.deviation import Variance
from portfolio.risk.outcome import Outcome
from portfolio.solve.optimiser import Optimiser
from portfolio.solve.problem import Problem
from portfolio.ui.running import PATIENCE, when_wanted
from portfolio.ui.session import current_workspace
from portfolio.workspace.state import Workspace

_Result = TypeVar("_Result")

DEFAULT_SECONDS = {"convex": 120, "integer": 20}


def expected_seconds(workspace: Workspace, measure: RiskMeasure, portfolios: int = 1) -> float:
    """A rough forecast, from timings on a two-core machine."""
    assets, mandate = len(workspace.assets), workspace.mandate
    cells = (workspace.periods or assets) * assets
    if not isinstance(measure, ConvexMeasure):
        # A request that will be refused needs no wait.
        return (
            0.0
            if measure.obstacle(workspace.periods) or not workspace.periods
            else time_limit(measure)
        )
    if mandate.is_discrete:
        return (
            time_limit(measure)
            if mandate.prove
            else (portfolios + 1) * search_seconds(workspace, measure)
        )
    needed = [measure, *([mandate.risk_cap[0]] if mandate.risk_cap else [])]
    # Only a squared measure's fast route keeps a cap on risk.
    capped = mandate.risk_cap is not None and not measure.squared
    by_scenario = [each for each in needed if not isinstance(each, MomentMeasure)]
    if capped or any(each.fast_form(workspace.periods or 1) is None for each in by_scenario):
        return (portfolios + 2) * (0.02 + 1.2e-5 * cells)
    # The work grows with the square of the number of assets that are in play.
    spread_out = mandate.short is not None or mandate.turnover is not None
    in_play = assets if spread_out else min(assets, 1 / max(mandate.cap or 1, 1e-4))
    return (portfolios + 5) * (5e-8 * cells + 3e-6 * in_play**2)


def search_seconds(workspace: Workspace, measure: RiskMeasure) -> float:
    """The same for one portfolio under a limit on holdings."""
    assets = len(workspace.assets)
    if isinstance(measure, Variance) and workspace.mandate.risk_cap is None:
        return 0.01 + 5e-4 * assets
    return 0.04 + min(15 * expected_seconds(unsearched(workspace), measure), 5.0)


def unsearched(workspace: Workspace) -> Workspace:
    """A copy with no number of holdings and no buy-in."""
    return replace(workspace, mandate=workspace.mandate.without(LimitKind.CARDINALITY))


def time_kind(measure: type[RiskMeasure]) -> str:
    convex = issubclass(measure, ConvexMeasure) and not current_workspace().mandate.is_discrete
    return "convex" if convex else "integer"


def time_limit(measure: RiskMeasure) -> int:
    kind = time_kind(type(measure))
    return int(st.session_state.get(f"seconds_{kind}", DEFAULT_SECONDS[kind]))


def key_of(function: Callable[..., object], *given: Any, **asked: Any) -> str:
    """Printing cuts a table short, so tables go in by their digest."""

    def whole(value: object) -> object:
        return joblib.hash(value.to_csv()) if isinstance(value, pd.DataFrame | pd.Series) else value

    return repr(
        (
            function.__module__,
            function.__name__,
            [*map(whole, given)],
            {k: whole(v) for k, v in asked.items()},
        )
    )


def solve(
    workspace: Workspace,
    model: Callable[..., _Result],
    measure: RiskMeasure,
    seconds: float | None = None,
    **settings: Any,
) -> _Result | None:
    """A model's result under the workspace's settings, or None while it waits behind Run.

    `seconds` is the expected time, for a model whose time `expected_seconds` does not forecast.
    """
    arguments = {**workspace.options(), "time_limit": time_limit(measure), **settings}
    seconds = seconds or expected_seconds(workspace, measure, settings.get("points", 1))
    if seconds > PATIENCE:
        _check_limits(workspace, arguments)
    kind = "frontier" if model.__name__.endswith("frontier") else "portfolio"
    what = f"The {kind} for **{measure.title}**"
    return slowly(
        workspace,
        min(seconds, max(arguments["time_limit"], 2 * PATIENCE)),
        what,
        model,
        measure,
        **arguments,
    )


def _check_limits(workspace: Workspace, arguments: dict[str, Any]) -> None:
    """Linear limits that conflict are explained at once, not after a click on Run."""
    limits = without(arguments["limits"], LimitKind.RISK)
    request = Variance(), limits, arguments["cash_rate"], None
    workspace.remember(
        repr(request), lambda: Optimiser(Problem.checked(workspace.source, *request)).max_return
    )


def equal_weights(workspace: Workspace, measure: RiskMeasure) -> Portfolio:
    return remembered(workspace, evaluate_portfolio, measure)


def remembered(
    workspace: Workspace, function: Callable[..., _Result], *given: Any, **settings: Any
) -> _Result:
    """A quick function of the data in use, under the workspace's settings."""
    asked = workspace.options() | settings
    key = key_of(function, *given, **asked)
    return workspace.remember(key, lambda: function(workspace.source, *given, **asked))


def slowly(
    workspace: Workspace,
    seconds: float,
    what: str,
    function: Callable[..., _Result],
    *given: Any,
    **asked: Any,
) -> _Result | None:
    """A function of the data in use that may wait behind Run, with a progress bar."""
    key = key_of(function, *given, **asked)
    return when_wanted(
        workspace, key, seconds, what, partial(_call, function, (workspace.source, *given), asked)
    )


def apart(
    workspace: Workspace,
    seconds: float,
    what: str,
    function: Callable[..., _Result],
    *given: Any,
    **asked: Any,
) -> _Result | None:
    """The same for a function that is not handed the data in use."""
    key = key_of(function, *given, **asked)
    return when_wanted(workspace, key, seconds, what, partial(_call, function, given, asked))


def _call(
    function: Callable[..., _Result],
    given: tuple[Any, ...],
    asked: dict[str, Any],
    progress: Callable[[float], object],
) -> _Result:
    reports = "progress" in inspect.signature(function).parameters
    return function(*given, **asked, **({"progress": progress} if reports else {}))


def market(workspace: Workspace) -> Market:
    """The assets under the workspace's estimates."""
    estimates = workspace.estimates
    return workspace.remember(
        repr(("market", estimates)), lambda: Market.of(workspace.source, estimates)
    )


def benchmark_outcome(workspace: Workspace) -> Outcome | None:
    """The data's benchmark, measured under the same estimates as a portfolio."""
    if workspace.history is None or (series := workspace.history.benchmark) is None:
        return None
    if workspace.estimates is None:
        return Outcome(float(series.mean()), series.to_numpy(), None)
    return workspace.remember(
        repr(("benchmark", workspace.estimates)),
        lambda: Outcome.of_benchmark(Benchmark.of(market(workspace), series=series)),
    )


def factor_model(workspace: Workspace) -> FactorModel | None:
    """The fitted model, if the workspace's covariance is one."""
    estimator = workspace.estimates.covariance if workspace.estimates else None
    if not isinstance(estimator, FactorEstimator):
        return None
    return workspace.remember(repr(("fit", estimator)), lambda: estimator.fit(workspace.source))
