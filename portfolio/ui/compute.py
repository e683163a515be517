"""Calling the models from a page: with the workspace's settings, a time limit and a memory."""

from collections.abc import Callable
from typing import Any, TypeVar

import streamlit as st

from portfolio.errors import PortfolioError
from portfolio.models.frontier import efficient_frontier
from portfolio.risk.base import ConvexMeasure, RiskMeasure
from portfolio.ui.workspace import Workspace

_Result = TypeVar("_Result")

#: Work that is expected to take more seconds than this waits for a click on Run.
PATIENCE = 2.0
DEFAULT_SECONDS = {"convex": 120, "integer": 20}
_MOST_RESULTS = 40


def expected_seconds(space: Workspace, measure: RiskMeasure, portfolios: int = 1) -> float:
    """A rough forecast, fitted to timings on a two-core machine."""
    periods, assets = space.history.returns.shape
    mandate = space.mandate
    if not isinstance(measure, ConvexMeasure):
        return float(time_limit(measure))
    if mandate.risk_cap is not None or measure.fast_form(periods) is None:
        return (portfolios + 2) * (0.02 + 1.2e-5 * periods * assets)
    # Short sales and turnover keep most assets in play.
    busy = mandate.short is not None or mandate.turnover is not None or mandate.cap is not None
    return (portfolios + 5) * (5e-8 * periods * assets + (3e-6 * assets**2 if busy else 0))


def time_limit(measure: RiskMeasure) -> int:
    kind = "convex" if isinstance(measure, ConvexMeasure) else "integer"
    return int(st.session_state.get(f"seconds_{kind}", DEFAULT_SECONDS[kind]))


def solve(
    space: Workspace, model: Callable[..., _Result], measure: RiskMeasure, **settings: Any
) -> _Result | None:
    """The model's result, or None while slow work waits behind its Run button."""
    arguments = {**space.options(), "time_limit": time_limit(measure), **settings}
    results, key = space.data.results, repr((model.__name__, measure, arguments))
    if key not in results:
        seconds = expected_seconds(space, measure, settings.get("points", 1))
        slot = st.empty()
        if seconds > PATIENCE:
            what = "frontier" if "points" in settings else "portfolio"
            with slot.container(horizontal=True, vertical_alignment="center"):
                clicked = st.button("Run", type="primary", key=f"run_{hash(key)}")
                st.markdown(
                    f"The {what} for **{measure.title}** takes a while. "
                    f"It stops after {arguments['time_limit']} seconds at most."
                )
            if not clicked:
                return None
            bar = slot.progress(0.0, f"Solving for {measure.title}")
            if model is efficient_frontier:
                arguments["progress"] = lambda done: bar.progress(
                    done, f"Solving for {measure.title}"
                )
        try:
            results[key] = model(space.history.returns, measure, **arguments)
        except PortfolioError as error:
            # The library speaks of periods, and the screen of months or days.
            error.args = (str(error).replace(" a period", f" a {space.units.period}"),)
            results[key] = error.with_traceback(None)
        slot.empty()
    result = results[key] = results.pop(key)
    while len(results) > _MOST_RESULTS:
        del results[next(iter(results))]
    if isinstance(result, PortfolioError):
        raise result.with_traceback(None)
    return result
