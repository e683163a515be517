"""Portfolios among random ones under the same limits."""

from collections.abc import Mapping
from typing import Any

import pandas as pd
import streamlit as st

from portfolio.analysis.random_portfolios import (
    chance_of_matching,
    random_portfolios,
)
from portfolio.data.calendar.shared_dates import format_date
from portfolio.errors import DataError
from portfolio.estimates.benchmark import Benchmark
from portfolio.figures.compare import draws_figure, triangle_figure
from portfolio.limits.base import LimitKind, without
from portfolio.limits.bounds import CashBounds, WeightBounds
from portfolio.results.portfolio import Portfolio
from portfolio.results.units import RETURN_AXIS, format_percent
from portfolio.risk.base import RiskMeasure
from portfolio.ui.compute import market
from portfolio.ui.panels.random_sample import random_sample
from portfolio.ui.panels.refusals import accepted_by
from portfolio.ui.run_times.optimisers import sampling_seconds, time_limit
from portfolio.ui.running import when_wanted
from portfolio.ui.widgets.charts import show_chart
from portfolio.ui.widgets.messages import show_notes
from portfolio.ui.widgets.parts import KEEP
from portfolio.ui.widgets.tables import show_table
from portfolio.workspace.state import Workspace

MANDATE, ALPHA, MANAGER = (
    "What the limits allow",
    "What the estimates are worth",
    "Held through time",
)
#: What saved files call these limits in the menu. Any other goes by its label.
_STORED_NAMES = {
    LimitKind.WEIGHTS: "the floors and caps",
    LimitKind.GROSS_EXPOSURE: "the cap on gross exposure",
    LimitKind.TURNOVER: "the cap on turnover",
    LimitKind.RISK: "the cap on a risk",
}
_MOST_CHECKS = 60


def chance_panel(
    workspace: Workspace, compared: dict[str, Portfolio], measure: RiskMeasure
) -> None:
    workspace = accepted_by(workspace, random_portfolios)
    uses = (MANDATE, ALPHA, MANAGER) if workspace.history else (MANDATE,)
    first, *boxes = st.columns([3, 3, 3, 2], vertical_alignment="bottom")
    use = first.selectbox("Question", uses, key="chance_use", **KEEP)
    with boxes[2].popover("Draws", width="stretch"):
        asked = {"seed": st.number_input("Seed", 0, 10**9, key="chance_seed", **KEEP)}
        count = st.number_input(
            "Exactly this many holdings",
            1,
            2000,
            None,
            key="chance_count",
            placeholder="Any",
            **KEEP,
        )
    {MANDATE: _mandate, ALPHA: _alpha, MANAGER: _manager}[use](
        workspace, compared, measure, boxes, asked | {"holdings_count": count}
    )


def _among(
    samples: Mapping[str, pd.Series], own: Mapping[str, float], title: str, higher: bool
) -> None:
    show_chart(draws_figure(samples, own, title), "draws", f"{title}, among random portfolios")
    draws = next(iter(samples.values()))
    rows = [
        [name, value, (draws < value).mean(), chance_of_matching(value, draws, higher)]
        for name, value in own.items()
    ]
    columns = ["Portfolio", title, "Percentile", "Chance of doing as well at random"]
    show_table(pd.DataFrame(rows, columns=columns), percent=columns[1:])


def _mandate(
    workspace: Workspace,
    compared: dict[str, Portfolio],
    measure: RiskMeasure,
    boxes: Any,
    asked: dict[str, Any],
) -> None:
    units, limits = workspace.units, workspace.options()["limits"]
    index, label = (
        workspace.history.benchmark if workspace.history else None,
        units.risk_label(measure),
    )
    figure = boxes[0].selectbox(
        "Figure",
        [label, RETURN_AXIS, *["Tracking error a year"] * (index is not None)],
        key="chance_figure",
    )
    rules = {
        _STORED_NAMES.get(limit.kind, limit.label): limit
        for limit in without(limits, LimitKind.CASH)
        if limit != WeightBounds()
    }
    dropped = boxes[1].selectbox(
        "Also draw without",
        rules,
        None,
        key="chance_without",
        placeholder="No other" if rules else "No limit is set",
    )
    if (sample := random_sample(workspace, **asked)) is None:
        return
    samples, root = {"Random portfolios": sample}, units.periods_per_year**0.5
    if dropped and (
        freer := random_sample(
            workspace, **asked, limits=tuple(x for x in limits if x is not rules[dropped])
        )
    ):
        samples[f"Without {dropped}"] = freer
    if figure == label:
        values = {
            name: each.score(measure).map(lambda risk: units.risk(measure, risk))
            for name, each in samples.items()
        }
        own = {name: units.risk(measure, p.risk) for name, p in compared.items()}
    elif figure == RETURN_AXIS:
        values = {name: each.expected_return.map(units.annual) for name, each in samples.items()}
        own = {name: units.annual(p.expected_return) for name, p in compared.items()}
    else:
        values = {name: root * each.tracking_error(index) for name, each in samples.items()}
        benchmark = Benchmark.of(market(workspace), series=index)
        own = {
            name: root * benchmark.tracking_error(p.weights.to_numpy())
            for name, p in compared.items()
        }
    _among(values, own, figure, figure == RETURN_AXIS)
    if len(workspace.assets) == 3 and sample.weights.min(axis=None) >= 0 and not sample.cash.any():
        show_chart(
            triangle_figure(sample.weights, {name: p.weights for name, p in compared.items()}),
            "triangle",
            "The draws among three assets",
        )
    st.caption(
        f"{len(sample.cash):,} portfolios, drawn uniformly within the sidebar's limits. One that "
        f"was fitted to these dates wins by construction."
    )
    show_notes(sample.notes)


def _alpha(
    workspace: Workspace,
    compared: dict[str, Portfolio],
    measure: RiskMeasure,
    boxes: Any,
    asked: dict[str, Any],
) -> None:
    assert workspace.history is not None
    hint = (
        "The floor is the expected return that this share of the random portfolios falls short of."
    )
    strict = boxes[0].slider(
        "Floor on expected return", 50, 99, 90, format="%d%%", key="chance_floor", help=hint, **KEEP
    )
    returns, options = workspace.history.returns, workspace.backtest_options() | asked
    if len(returns) < 6:
        raise DataError(
            "This needs at least six periods, to estimate on some and test on the rest."
        )
    early, late = returns.iloc[: (cut := 2 * len(returns) // 3)], returns.iloc[cut:]

    def later(_: object) -> dict[str, pd.Series]:
        free = random_portfolios(early, time_limit=time_limit(measure), **options)
        floor = free.expected_return.quantile(strict / 100)
        keen = random_portfolios(
            early, target_return=floor, time_limit=time_limit(measure), **options
        )
        rate = pd.Series(workspace.cash_returns, returns.index).iloc[cut:].mean()
        return {
            name: (s.weights @ late.mean() + s.cash * rate).map(workspace.units.annual)
            for name, s in (("With no floor", free), ("With the floor", keen))
        }

    seconds = 3 * sampling_seconds(workspace, 2000)
    if (
        found := when_wanted(
            workspace,
            repr(("alpha", strict, options)),
            seconds,
            "This",
            later,
        )
    ) is None:
        return
    free, keen = found.values()
    show_chart(
        draws_figure(found, {}, "Later return a year"),
        "draws",
        "Later returns, with and without the floor",
    )
    st.markdown(
        f"**Portfolios that looked good up to {format_date(early.index[-1])} then returned "
        f"{format_percent(keen.median())} a year at the median, against "
        f"{format_percent(free.median())} for all.** That median beats "
        f"{(free < keen.median()).mean():.0%} of the unselected ones; estimates with no worth "
        "would beat half."
    )


def _manager(
    workspace: Workspace,
    compared: dict[str, Portfolio],
    measure: RiskMeasure,
    boxes: Any,
    asked: dict[str, Any],
) -> None:
    assert workspace.history is not None
    titles = {
        "Total return": "total_return",
        "Forced turnover": "turnover",
        "Checks that found a breach": "breaches",
    }
    title, lengths = (
        boxes[0].selectbox("Figure", titles, key="chance_held", **KEEP),
        workspace.units.lengths,
    )
    period = "month" if "month" in lengths else workspace.units.period
    returns = workspace.history.returns.iloc[-_MOST_CHECKS * lengths[period] :]
    if (
        sample := random_sample(workspace, **asked, **workspace.backtest_options(), draws=500)
    ) is None:
        return
    limited = any(
        limit not in (WeightBounds(), CashBounds()) for limit in workspace.options()["limits"]
    )
    seconds = 500 * _MOST_CHECKS * limited * (4e-5 + 1e-7 * len(workspace.assets) ** 2)
    held = when_wanted(
        workspace,
        repr(("held", asked, workspace.options())),
        seconds,
        "Holding them",
        lambda _: sample.hold(returns, every=lengths[period]),
    )
    if held is None:
        return
    draws = {"Random portfolios": held[titles[title]]}
    if titles[title] == "total_return":
        rate = pd.Series(workspace.cash_returns, returns.index)
        growth = {
            name: (1 + returns @ p.weights + p.cash * rate).clip(lower=0).prod() - 1
            for name, p in compared.items()
        }
        _among(draws, growth, title, True)
    else:
        show_chart(draws_figure(draws, {}, title), "draws", f"{title}, among random portfolios")
    st.caption(
        f"From {format_date(returns.index[0])}, 500 random portfolios drift, and each {period} any "
        "that breaks a limit on weights moves to the nearest that does not. That forced "
        f"{format_percent(held['turnover'].mean())} of turnover in all, at "
        f"{held['breaches'].mean():.0%} of the checks. The compared portfolios keep their weights, "
        "and those fitted to these dates win by construction."
    )
