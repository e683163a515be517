"""With example data, a page's main settings live in its address. Links are promised for good."""

import contextlib
import math
from collections.abc import Callable
from functools import partial
from typing import Any

import streamlit as st

from portfolio.data.examples import EXAMPLES
from portfolio.risk.updr import UPDR
from portfolio.ui.screens.updr.bands_editor import take_bands
from portfolio.ui.session import current_workspace
from portfolio.workspace.dataset import Dataset
from portfolio.workspace.state import Workspace

_Kinds = dict[str, Callable[[str], Any]]
_READ = "visit_link_read"


def _number(text: str) -> float:
    if not math.isfinite(value := float(text)):
        raise ValueError(text)
    return value


def _flag(text: str) -> bool:
    return bool(("false", "true").index(text))


def _count(text: str, most: int = 10**6) -> int:
    if not 0 <= (value := int(text)) <= most:
        raise ValueError(text)
    return value


def _keys(
    *, texts: str = "", numbers: str = "", sliders: str = "", flags: str = "", counts: str = ""
) -> _Kinds:
    kinds: _Kinds = {texts: str, numbers: _number, flags: _flag, counts: _count}
    kinds[sliders] = partial(_count, most=100)
    return {key: read for keys, read in kinds.items() for key in keys.split()}


_SIDEBAR = _keys(
    numbers="cap cash_rate buy_in", flags="shorts hold_cash holdings_exact", counts="holdings_count"
)
_MEASURE = _keys(numbers="confidence big_m", flags="ddof from_start")
_BANDS = _keys(numbers="priority_tail", counts="bands")
_BANDS |= {f"{what}_{band}": _number for what in ("priority", "boundary") for band in range(1, 6)}
#: By route, the keys of the controls and how they are read. A field checks its own range.
LINKED: dict[str, _Kinds] = {
    "data": _keys(texts="data_tab"),
    "ranking": _keys(
        texts="ranking_tab ranking_view rank_reward rank_penalty",
        sliders="rank_position",
        counts="top",
    ),
    "frontier": _keys(
        texts="measure frontier_way", numbers="frontier_target target", sliders="frontier_position"
    )
    | (_MEASURE | _BANDS),
    "updr": _keys(texts="variant", sliders="updr_position") | _MEASURE | _BANDS,
    "two_risks": _keys(
        texts="second",
        numbers="chance",
        sliders="two_risks_level two_risks_balance",
        flags="with_chance",
    )
    | (_MEASURE | _BANDS),
    "safety_first": _keys(
        texts="safety_rule safety_tail",
        numbers="safety_loss safety_confidence freedom",
        flags="safety_unlimited",
        counts="safety_horizon",
    ),
    "multi_period": _keys(
        texts="plan_model plan_measure plan_start plan_period_day plan_period_month",
        numbers="plan_cost plan_turnover",
        sliders="plan_level plan_balance",
        flags="thesis_example",
    )
    | {f"plan_periods_{m}": _count for m in ("Rebalancing plan", "Adaptive tree", "Thesis")},
    "robust": _keys(
        texts="robust_view robust_kind robust_way risk_method",
        numbers="robust_aversion robust_loss",
        sliders="robust_level",
    ),
    "goals": _keys(texts="goals_method goals_measure"),
    "higher_moments": _keys(
        texts="moments_view",
        numbers="downside_target",
        sliders="skew_position skew_slack downside_position",
    ),
    "long_horizon": _keys(
        texts="horizon_view race_aim",
        numbers="endowment_withdrawal endowment_growth race_odds race_goal race_floor race_mix",
    ),
    "bonds": _keys(
        texts="bonds_view bonds_match bonds_aim credit_loss credit_method",
        numbers="bonds_reinvest bonds_borrow",
    ),
    "overlay": _keys(
        texts="overlay_view overlay_asset overlay_forecast overlay_positions",
        counts="overlay_window",
    ),
    "views": _keys(texts="views_view", numbers="views_premium"),
    "benchmark": _keys(
        texts="benchmark_view active_variant enhanced_source budget_given",
        numbers=(
            "active_regret active_beta active_distance active_error enhanced_error budget_level"
        ),
        sliders="active_position",
        flags="index_series",
        counts="tracker_names",
    ),
    "trades": _keys(texts="trades_view", numbers="trade_cash trade_turnover", counts="trade_count"),
    "compare": _keys(texts="compared_measure compare_tab"),
    "backtest": _keys(
        texts="backtest_view tested_every_day tested_every_month",
        numbers="tested_window tested_cost",
    ),
    "sensitivity": _keys(texts="swept_kind", numbers="span"),
    "lessons": _keys(texts="lesson", counts="step"),
}


def read_link(route: str) -> None:
    """Only a visit's first run reads the address. What cannot be read is left out."""
    state, given = st.session_state, st.query_params
    if state.get(_READ):
        return
    state[_READ] = True
    if given.get("example") in EXAMPLES:
        current_workspace().data = Dataset.of_example(given["example"])
    for key, read in (_SIDEBAR | LINKED.get(route, {})).items():
        with contextlib.suppress(KeyError, ValueError):
            state[key] = read(given[key])
    if _BANDS.keys() & given.keys():
        take_bands(current_workspace())


def write_link(route: str, workspace: Workspace) -> None:
    """Nothing about a visitor's own data goes into an address."""
    state, wanted = st.session_state, {}
    if workspace.data.example:
        keys = _SIDEBAR | LINKED.get(route, {})
        values = {
            key: state.get(key) for key in keys if key not in _BANDS or workspace.bands != UPDR()
        }
        wanted = {"example": workspace.data.example} | {
            key: str(value).lower() if isinstance(value, bool) else str(value).removesuffix(".0")
            for key, value in values.items()
            if value is not None and (value is not False or key in _MEASURE)
        }
    if wanted != st.query_params.to_dict():
        st.query_params.from_dict(wanted)
