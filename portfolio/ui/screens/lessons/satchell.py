"""The lessons on the tables of Satchell and Scowcroft (2003)."""

from functools import partial

import numpy as np

from portfolio.analysis.lessons import satchell
from portfolio.data.forms.catalogue import BENCHMARK, MANAGERS
from portfolio.data.forms.read import InputTable
from portfolio.data.moments import Moments
from portfolio.data.published import satchell_managers, satchell_table
from portfolio.ui.screens.lessons.kinds import Replication
from portfolio.workspace.benchmark.choice import INDEX_TABLE, BenchmarkChoice
from portfolio.workspace.dataset import Dataset
from portfolio.workspace.settings.benchmark import EQUAL, INDEX
from portfolio.workspace.state import Workspace

_SOURCE = "Satchell and Scowcroft (2003)"


def _industries(**tables: InputTable) -> Workspace:
    data = Dataset.of_example("industries")
    return Workspace(data, by_page=tables, benchmark_choice=BenchmarkChoice(EQUAL))


def _budget(number: str, target: float) -> Replication:
    return Replication(
        f"Tracking-error budget: Table {number}",
        f"The fund is to add {target:g}% a year with the least tracking error. Each manager's "
        "budget rises with skill and falls with size. Once the small ones are at their caps, the "
        "large ones must do more.",
        r"s_i = \min\big(k\, \mathrm{IR}_i / w_i,\; \text{cap}_i\big)",
        f"{_SOURCE}, Table {number}.",
        "Tracking error a year, %",
        partial(satchell.budget, number),
        "benchmark",
        {"benchmark_view": "Manager budgets", "budget_level": target},
        lambda: _industries(table_managers=InputTable(MANAGERS.checked(satchell_managers(number)))),
    )


def _stocks() -> Workspace:
    """Return the stocks of Table 3.5, each with a volatility of 40% and correlations of 0.5."""
    table = satchell.printed_stocks()
    data = Dataset(
        "The 26 stocks of Table 3.5", Moments(table["forecast"], 0.08 + 0.08 * np.eye(26))
    )
    weights = BENCHMARK.checked((table[["weight"]] / table["weight"].sum()).rename_axis("asset"))
    tables = {INDEX_TABLE: InputTable(weights)}
    return Workspace(data, by_page=tables, benchmark_choice=BenchmarkChoice(INDEX))


def _first_overlay() -> dict[str, object]:
    model = vars(satchell.overlay_model(satchell_table("table-8-5-currency-overlay").iloc[0]))
    scale = model["forecast_volatility"]
    model |= {"forecast_mean": model["forecast_mean"] / scale, "forecast_volatility": 1.0}
    typed = {f"timing_{name}": value for name, value in model.items() if name not in ("up", "down")}
    return typed | {"overlay_view": "From typed moments", "overlay_positions": "Half hedge"}


_TIMING = r"E[H] = \big(a P + b\,(1 - P)\big)\,\mu + (a - b)\,\varphi(d)\,\sigma \rho"

SATCHELL_LESSONS = {
    "budget_3_1": _budget("3.1", 1.0),
    "budget_3_2": _budget("3.2", 3.0),
    "budget_3_3": _budget("3.3", 1.0),
    "budget_3_4": _budget("3.4", 2.0),
    "distance_rule": Replication(
        "The distance rule",
        "If all stocks have a volatility of 40% and a correlation of 0.5, tracking error is 28% of "
        "the distance from the benchmark. Halving it takes four times the names.",
        r"n = \sigma^2 (1 - \rho) \,/\, \mathrm{TE}^2",
        f"{_SOURCE}, section 3.3.",
        "Equally weighted names",
        satchell.names_for_error,
        "benchmark",
        {
            "benchmark_view": "Design envelope",
            "envelope_source": "The book's UK market",
            "envelope_error": 5.0,
        },
        _industries,
    ),
    "optimal_bets": Replication(
        "Optimal bets",
        "The least distance that adds 0.557% puts a bet on each stock in proportion to its "
        "forecast less the plain average of the forecasts. The benchmark's weights play no part.",
        r"h_i = E\,(e_i - \bar e) \,/\, \textstyle\sum_j (e_j - \bar e)^2",
        f"{_SOURCE}, Table 3.5.",
        "Bet, %",
        satchell.optimal_bets,
        "benchmark",
        {
            "benchmark_view": "Enhanced index",
            "enhanced_source": "The estimated means",
            "enhanced_error": 0.944,
        },
        _stocks,
    ),
    "overlay": Replication(
        "Currency overlays",
        "A rule times a currency beside a bond benchmark. Nine moments give its mean, its "
        "volatility and its correlation with the benchmark, in closed form.",
        _TIMING,
        f"{_SOURCE}, Tables 8.3 to 8.5.",
        "The rule's mean a month, %",
        satchell.currency_overlays,
        "overlay",
        _first_overlay(),
        _industries,
    ),
    "overlay_noise": Replication(
        "Formula against observation",
        "Each row is an estimate's standard error over 10,000 samples of 36, 60 or 120 months with "
        "no skill. The formulas vary less than the rule's own returns, above all for its "
        "correlation with the tracker, which is called its link here.",
        _TIMING,
        f"{_SOURCE}, Tables 8.1 and 8.2.",
        "Standard deviation of the estimate",
        satchell.estimator_noise,
        "overlay",
        {},
        _industries,
    ),
}
