"""The tables of Satchell and Scowcroft (2003), beside the figures that the library computes."""

from collections.abc import Iterator

import numpy as np
import pandas as pd
from scipy.optimize import linear_sum_assignment

from portfolio.analysis.lessons.replications import Row
from portfolio.data.moments import Moments
from portfolio.data.published import satchell_managers, satchell_table
from portfolio.estimates.ranks import RankScenario
from portfolio.models.benchmark.budget import tracking_budget
from portfolio.models.benchmark.envelope import DistanceRule
from portfolio.models.overlay.moments import TimingModel, timing_moments

_RULES = {
    "half_long_short": "half hedge",
    "long_short": "long/short",
    "short_only": "short only",
    "long_only": "long only",
}


def printed_orders() -> tuple[Moments, list[RankScenario]]:
    """Find orders of the five assets that mix to the printed matrix (Birkhoff decomposition)."""
    table = satchell_table("ch2_rank_probabilities").set_index("rank").astype(float)
    remaining, orders = (100 * table).round().to_numpy(copy=True), []
    while remaining.any():
        ranks, assets = linear_sum_assignment(
            np.where(remaining > 0, remaining, -1e9), maximize=True
        )
        share = remaining[ranks, assets].min()
        remaining[ranks, assets] -= share
        orders.append(
            RankScenario(
                share / 1e4, ranks=dict(zip(table.columns[assets], ranks + 1, strict=True))
            )
        )
    return Moments(0 * table.iloc[0], 0.01 * np.eye(5)), orders


def budget(number: str) -> Iterator[Row]:
    """Recompute a tracking-error budget from Tables 3.1 to 3.4."""
    managers = satchell_managers(number)
    totals = satchell_table("tables_3_1_to_3_4_totals").set_index("table").loc[number]
    computed = tracking_budget(managers, value_added=float(totals["target_pct"]) / 100)
    for (name, error), printed in zip(
        computed.table["tracking_error"].items(), managers["final_te_pct"], strict=True
    ):
        yield Row(str(name), printed, 100 * error)
    yield Row("The whole fund", totals["actual_te_pct"], 100 * computed.tracking_error)
    if pd.notna(totals["actual_ir"]):
        erratum = "The table's own value of 1.00 over its tracking error of 0.90 is 1.11."
        yield Row(
            "Information ratio", totals["actual_ir"], computed.information_ratio, erratum, False
        )
    erratum = "The table lets the manager with negative skill run at its cap."
    yield Row("Most value added", totals["max_value_pct"], 100 * computed.ceiling, erratum, False)


def names_for_error() -> Iterator[Row]:
    """Recompute the number of stocks that each tracking error needs, from chapter 3."""
    for error, names in satchell_table("ch3_stocks_for_te").to_numpy():
        yield Row(
            f"Tracking error {error}%", names, round(DistanceRule().names(float(error) / 100))
        )


def printed_stocks() -> pd.DataFrame:
    """Return Table 3.5's benchmark weights and forecasts, as fractions."""
    table = satchell_table("table_3_5_active_weights").set_index("stock")
    return (
        table[["benchmark_pct", "return_pct"]]
        .astype(float)
        .set_axis(["weight", "forecast"], axis=1)
        / 100
    )


def optimal_bets() -> Iterator[Row]:
    """Recompute the optimal active weights of Table 3.5."""
    computed = DistanceRule().bets(printed_stocks()["forecast"], 0.00557)
    for stock, printed in satchell_table("table_3_5_active_weights")[
        ["stock", "optimal_active_pct"]
    ].to_numpy():
        yield Row(f"Stock {stock}", printed, 100 * computed[stock])


def overlay_model(case: pd.Series) -> TimingModel:
    names = {
        "asset_mean": "mu_x",
        "asset_volatility": "sd_x",
        "forecast_mean": "mu_f",
        "forecast_volatility": "sd_f",
        "skill": "rho_xf",
    }
    names |= {
        "tracker_mean": "mu_t",
        "tracker_volatility": "sd_t",
        "tracker_correlation": "rho_xt",
        "tracker_skill": "rho_ft",
        "up": "a",
        "down": "b",
    }
    return TimingModel(**{argument: float(case[column]) for argument, column in names.items()})


def currency_overlays() -> Iterator[Row]:
    """Recompute the currency overlays of Table 8.5."""
    for _, case in satchell_table("table-8-5-currency-overlay").iterrows():
        model, label = (
            overlay_model(case),
            f"{case['base']} {case['rule']} {_RULES[case['overlay']]}",
        )
        for name, figure in ("mean", "mean"), ("volatility", "std"), ("correlation", "corr"):
            yield Row(
                f"{label}: {name}",
                f"{float(case[f'model_{figure}']):.3f}",
                getattr(model, name),
                charted=name == "mean",
            )


def estimator_noise(samples: int = 10_000) -> Iterator[Row]:
    """Simulate the standard errors of Tables 8.1 and 8.2, on independent normal returns."""
    rng, table = np.random.default_rng(0), satchell_table("table-8-1-8-2-estimator-simulation")
    for months, cases in table.query("statistic == 'std'").groupby("months", sort=False):
        asset, forecast, tracker = rng.standard_normal((3, samples, int(months)))

        def correlation(one: np.ndarray, other: np.ndarray) -> np.ndarray:
            return ((one * other).mean(axis=1) - one.mean(axis=1) * other.mean(axis=1)) / (
                one.std(axis=1) * other.std(axis=1)
            )

        moments = (
            asset.mean(axis=1),
            asset.std(axis=1, ddof=1),
            forecast.mean(axis=1) / forecast.std(axis=1, ddof=1),
        )
        correlations = (
            correlation(asset, forecast),
            correlation(asset, tracker),
            correlation(forecast, tracker),
        )
        for _, case in cases.iterrows():
            up, down = float(case["a"]), float(case["b"])
            earned = np.where(forecast > 0, up, down) * asset
            exposure, timing, variance, covariance = timing_moments(
                up, down, *moments, *correlations
            )
            figures = {
                "obs_mean": ("mean, observed", earned.mean(axis=1)),
                "model_mean": ("mean, formula", exposure + timing),
                "obs_std": ("risk, observed", earned.std(axis=1, ddof=1)),
                "model_std": ("risk, formula", variance**0.5),
                "obs_corr": ("correlation, observed", correlation(earned, tracker)),
                "model_corr": ("correlation, formula", covariance / variance**0.5),
            }
            for column, (name, values) in figures.items():
                label = f"{_RULES[case['strategy']].capitalize()}, {months}: {name}"
                yield Row(
                    label,
                    f"{float(case[column]):.4f}",
                    values.std(),
                    charted=months == "36",
                    noise=0.05,
                )
