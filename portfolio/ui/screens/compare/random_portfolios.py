"""The tab that sets portfolios against random ones under the same limits."""

from collections.abc import Mapping
from functools import partial
from typing import Any

import pandas as pd
import streamlit as st

from portfolio.analysis.random_portfolios import (
    RandomPortfolios,
    chance_of_matching,
    random_portfolios,
)
from portfolio.data.calendar.shared_dates import format_date
from portfolio.data.performance import total_return
from portfolio.errors import DataError
from portfolio.estimates.benchmark import Benchmark
from portfolio.figures.compare import draws_figure, triangle_figure
from portfolio.limits.base import LimitKind, without
from portfolio.limits.bounds import WeightBounds
from portfolio.results.units import format_percent
from portfolio.risk.base import RiskMeasure
from portfolio.ui.compute import market
from portfolio.ui.panels.random_sample import random_sample
from portfolio.ui.panels.refusals import accepted_by
from portfolio.ui.run_times.backtests import forecast_value_seconds, holding_seconds
from portfolio.ui.run_times.optimisers import time_limit
from portfolio.ui.running import Wait, run_cached
from portfolio.ui.screens.compare.panels import Compared
from portfolio.ui.widgets import inputs
from portfolio.ui.widgets.charts import show_chart
from portfolio.ui.widgets.layout import Columns
from portfolio.ui.widgets.messages import show_notes
from portfolio.ui.widgets.tables import show_table
from portfolio.workspace.settings.pages import compare as settings
from portfolio.workspace.state import Workspace

#: This many random portfolios are held through time, with at most this many checks.
_HELD_DRAWS, _MAX_CHECKS = 500, 60


def random_portfolios_panel(workspace: Workspace, compared: Compared, measure: RiskMeasure) -> None:
    workspace = accepted_by(workspace, random_portfolios)
    panels = {settings.OPPORTUNITY_SET: _opportunity_set_panel}
    if workspace.history:
        panels |= {settings.FORECAST_VALUE: _forecast_value_panel, settings.HELD: _held_panel}
    menu, *columns = st.columns([3, 3, 3, 2], vertical_alignment="bottom")
    panel = panels[inputs.select(settings.QUESTION, menu, panels)]
    with columns[2].popover("Draws", width="stretch"):
        arguments = {
            "seed": inputs.number(settings.SEED),
            "holdings_count": inputs.number(settings.CARDINALITY),
        }
    panel(workspace, compared, measure, columns, arguments)


def _show_percentiles(
    samples: Mapping[str, pd.Series],
    compared: Mapping[str, float],
    title: str,
    higher_is_better: bool,
) -> None:
    """Show where each compared value lies in the first sample."""
    show_chart(draws_figure(samples, compared, title), "draws", f"{title}, among random portfolios")
    draws = next(iter(samples.values()))
    rows = [
        [name, value, (draws < value).mean(), chance_of_matching(value, draws, higher_is_better)]
        for name, value in compared.items()
    ]
    columns = ["Portfolio", title, "Percentile", "Chance of doing as well at random"]
    show_table(pd.DataFrame(rows, columns=columns), percent=columns[1:])


def _opportunity_set_panel(
    workspace: Workspace,
    compared: Compared,
    measure: RiskMeasure,
    columns: Columns,
    arguments: dict[str, Any],
) -> None:
    titles = {
        settings.RISK: workspace.units.risk_label(measure),
        settings.RETURN: settings.STATISTIC.label_of(settings.RETURN),
    }
    if workspace.history and workspace.usable_benchmark:
        titles[settings.TRACKING_ERROR] = settings.STATISTIC.label_of(settings.TRACKING_ERROR)
    statistic = inputs.select(settings.STATISTIC, columns[0], titles, format_func=titles.get)
    limits = workspace.limits
    removable = {
        settings.LIMIT_IDS.get(limit.kind, limit.label): limit
        for limit in without(limits, LimitKind.CASH)
        if limit != WeightBounds()
    }
    placeholder = "No other" if removable else "No limit is set"
    dropped = inputs.select(settings.DROPPED_LIMIT, columns[1], removable, placeholder=placeholder)
    if (sample := random_sample(workspace, **arguments)) is None:
        return
    samples = {"Random portfolios": sample}
    if dropped:
        others = tuple(limit for limit in limits if limit is not removable[dropped])
        if relaxed := random_sample(workspace, **arguments, limits=others):
            samples[f"Without {settings.DROPPED_LIMIT.label_of(dropped)}"] = relaxed
    draws, values = _statistics(workspace, statistic, measure, samples, compared)
    _show_percentiles(draws, values, titles[statistic], statistic == settings.RETURN)
    if len(workspace.assets) == 3 and sample.weights.min(axis=None) >= 0 and not sample.cash.any():
        figure = triangle_figure(sample.weights, {name: p.weights for name, p in compared.items()})
        show_chart(figure, "triangle", "The draws among three assets")
    st.caption(
        f"{len(sample.cash):,} portfolios were drawn uniformly within the sidebar's limits. One "
        "that was fitted to these dates wins by construction."
    )
    is_relative = statistic == settings.TRACKING_ERROR
    show_notes([*sample.notes, *([workspace.benchmark.sentence] if is_relative else [])])


def _statistics(
    workspace: Workspace,
    statistic: str,
    measure: RiskMeasure,
    samples: Mapping[str, RandomPortfolios],
    compared: Compared,
) -> tuple[dict[str, pd.Series], dict[str, float]]:
    """Return the statistic, in the screen's units, for each sample and each compared portfolio."""
    units = workspace.units
    if statistic == settings.RISK:
        shown = partial(units.risk, measure)
        draws = {name: each.score(measure).map(shown) for name, each in samples.items()}
        return draws, {name: shown(p.risk) for name, p in compared.items()}
    if statistic == settings.RETURN:
        draws = {name: each.expected_return.map(units.annual) for name, each in samples.items()}
        return draws, {name: units.annual(p.expected_return) for name, p in compared.items()}
    series, scale = workspace.benchmark.returns, units.periods_per_year**0.5
    assert series is not None
    benchmark = Benchmark.of(market(workspace), series=series)
    draws = {name: scale * each.tracking_error(series) for name, each in samples.items()}
    return draws, {
        name: scale * benchmark.tracking_error(p.weights.to_numpy()) for name, p in compared.items()
    }


def _forecast_value_panel(
    workspace: Workspace,
    compared: Compared,
    measure: RiskMeasure,
    columns: Columns,
    arguments: dict[str, Any],
) -> None:
    """Test whether random portfolios with a high expected return went on to earn more."""
    assert workspace.history is not None
    quantile, returns = inputs.slider(settings.RETURN_FLOOR, columns[0]), workspace.history.returns
    if len(returns) < 6:
        raise DataError(
            "This needs at least six periods, to estimate on some and test on the rest."
        )
    split = 2 * len(returns) // 3
    later_rate = pd.Series(workspace.cash_returns, returns.index).iloc[split:].mean()
    options = workspace.backtest_options() | arguments | {"time_limit": time_limit(measure)}
    wait = Wait(forecast_value_seconds(workspace), "Drawing the portfolios")
    later = run_cached(
        workspace, _later_returns, returns, split, quantile, later_rate, wait=wait, **options
    )
    if later is None:
        return
    unselected, selected = (means.map(workspace.units.annual) for means in later)
    samples = {"With no floor": unselected, "With the floor": selected}
    figure = draws_figure(samples, {}, "Later return a year")
    show_chart(figure, "draws", "Later returns, with and without the floor")
    st.markdown(
        f"**Portfolios that looked good up to {format_date(returns.index[split - 1])} then "
        f"returned {format_percent(selected.median())} a year at the median, against "
        f"{format_percent(unselected.median())} for all.** That median beats "
        f"{(unselected < selected.median()).mean():.0%} of the unselected ones; estimates with no "
        "worth would beat half."
    )


def _later_returns(
    returns: pd.DataFrame, split: int, quantile: float, later_rate: float, **options: Any
) -> list[pd.Series]:
    """Draw portfolios on the rows before the split, and return their mean returns after it.

    The first sample is unrestricted. The second has a floor on expected return, at this quantile
    of the first.
    """
    earlier, later_means = returns.iloc[:split], returns.iloc[split:].mean()
    unselected = random_portfolios(earlier, **options)
    floor = unselected.expected_return.quantile(quantile)
    selected = random_portfolios(earlier, target_return=floor, **options)
    return [each.weights @ later_means + each.cash * later_rate for each in (unselected, selected)]


def _held_panel(
    workspace: Workspace,
    compared: Compared,
    measure: RiskMeasure,
    columns: Columns,
    arguments: dict[str, Any],
) -> None:
    assert workspace.history is not None
    statistic = inputs.select(settings.HELD_STATISTIC, columns[0])
    title, column = settings.HELD_STATISTIC.label_of(statistic), settings.HELD_COLUMNS[statistic]
    period = "month" if "month" in workspace.units.lengths else workspace.units.period
    every = workspace.units.lengths[period]
    returns = workspace.history.returns.iloc[-_MAX_CHECKS * every :]
    options = workspace.backtest_options()
    if (sample := random_sample(workspace, **arguments, **options, draws=_HELD_DRAWS)) is None:
        return
    wait = Wait(holding_seconds(workspace, _HELD_DRAWS, _MAX_CHECKS), "Holding them")
    if (held := run_cached(workspace, sample.hold, returns, wait=wait, every=every)) is None:
        return
    draws = {"Random portfolios": held[column]}
    if column == "total_return":
        rate = pd.Series(workspace.cash_returns, returns.index)
        growth = {
            name: float(total_return((returns @ p.weights + p.cash * rate).to_numpy()))
            for name, p in compared.items()
        }
        _show_percentiles(draws, growth, title, higher_is_better=True)
    else:
        show_chart(draws_figure(draws, {}, title), "draws", f"{title}, among random portfolios")
    st.caption(
        f"From {format_date(returns.index[0])}, {_HELD_DRAWS} random portfolios drift, and each "
        f"{period} any that breaks a limit on weights moves to the nearest that does not. That "
        f"forced {format_percent(held['turnover'].mean())} of turnover in all, at "
        f"{held['breaches'].mean():.0%} of the checks. The compared portfolios keep their weights, "
        "and those fitted to these dates win by construction."
    )
