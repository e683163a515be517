"""How returns are distributed: the tail that fits best, and tests of normality and independence."""

import math
from dataclasses import dataclass, field

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike
from scipy import special

from portfolio.arguments import Floats
from portfolio.data.checks.returns import check_returns
from portfolio.errors import DataError
from portfolio.estimates.tails import LaplaceTail, LogisticTail, NormalTail, StudentTail
from portfolio.risk.base import as_series
from portfolio.text import counted, listing

#: A test's p-value below this counts as a finding.
LEVEL = 0.01


@dataclass(frozen=True, eq=False, kw_only=True)
class TailFit:
    """Standardised returns against four families.

    Attributes:
        quantiles: Sorted returns as "observed", beside each family's quantile at (i - 0.5) / T.
        gaps: Each family's root-mean-square gap over the lowest 5% of the points, and at least
            three, in standard deviations. Best first.
        degrees_of_freedom: Those of the Student-t.
    """

    quantiles: pd.DataFrame = field(repr=False)
    gaps: pd.Series = field(repr=False)
    degrees_of_freedom: float

    @property
    def best(self) -> str:
        """The name of the family that fits the losses best."""
        return str(self.gaps.index[0])


def fit_tails(returns: ArrayLike, *, degrees_of_freedom: float | None = None) -> TailFit:
    """Rank the families on one series' losses. The Student-t is fitted unless it is given."""
    series = np.sort(as_series(returns))
    if series.size < 5 or np.ptp(series) < 1e-12:
        raise DataError("A distribution needs five or more returns that vary. Choose other data.")
    observed = (series - series.mean()) / series.std(ddof=1)
    student = (
        StudentTail.likeliest(observed)
        if degrees_of_freedom is None
        else StudentTail(degrees_of_freedom)
    )
    levels = (np.arange(series.size) + 0.5) / series.size
    families = {
        kind.name: kind.quantile(levels)
        for kind in (NormalTail(), student, LaplaceTail(), LogisticTail())
    }
    table = pd.DataFrame({"observed": observed, **families}, pd.Index(levels, name="probability"))
    lowest = table.iloc[: max(3, math.ceil(0.05 * series.size - 1e-9))]
    gaps = (lowest[[*families]].sub(lowest["observed"], axis=0) ** 2).mean() ** 0.5
    return TailFit(
        quantiles=table,
        gaps=gaps.sort_values().rename("gap"),
        degrees_of_freedom=student.degrees_of_freedom,
    )


@dataclass(frozen=True, eq=False, kw_only=True)
class DistributionCheck:
    """Tests from Kaynar (2006), appendices A and B. They advise, and never block a model.

    Attributes:
        mardia: Rows "skewness" and "kurtosis"; columns value, statistic and p_value. None if the
            covariance is singular.
        distances: Each period's squared Mahalanobis distance, sorted, as "observed", beside the
            "chi_square" quantile that normal returns would give. None likewise.
        von_neumann: By asset: ratio, statistic and p_value. A positive statistic means that
            returns tend to repeat their sign. NaN for an asset that never moves.
        findings: The results in plain words, at the 1% level.
    """

    mardia: pd.DataFrame | None = field(repr=False)
    distances: pd.DataFrame | None = field(repr=False)
    von_neumann: pd.DataFrame = field(repr=False)
    findings: tuple[str, ...]


def check_distribution(returns: pd.DataFrame) -> DistributionCheck:
    """Mardia's tests of joint normality, and von Neumann's test of independence over time."""
    values = check_returns(returns, ordered=True).values
    periods = len(values)
    if periods < 5:
        raise DataError(f"The tests need five or more periods, and there are {periods}. Add dates.")
    values -= values.mean(axis=0)
    squares = np.square(values).sum(axis=0)
    moving = squares > 1e-24 * periods
    ratio = np.square(np.diff(values, axis=0)).sum(axis=0) / np.where(moving, squares, np.nan)
    statistic = (1 - ratio / 2) * math.sqrt((periods**2 - 1) / (periods - 2))
    columns = {
        "ratio": ratio,
        "statistic": statistic,
        "p_value": 2 * special.ndtr(-np.abs(statistic)),
    }
    serial = pd.DataFrame(columns, returns.columns)

    mardia = distances = None
    if (white := _whitened(values[:, moving] / np.sqrt(squares[moving]))) is not None:
        lengths, assets = np.square(white).sum(axis=1), white.shape[1]
        mardia = mardia_table(_skewness(white), float(np.square(lengths).mean()), periods, assets)
        expected = special.chdtri(assets, 1 - (np.arange(periods) + 0.5) / periods)
        distances = pd.DataFrame({"observed": lengths}, returns.index).sort_values("observed")
        distances["chi_square"] = expected
    findings = (*_normality(mardia), _independence(serial))
    return DistributionCheck(
        mardia=mardia, distances=distances, von_neumann=serial, findings=findings
    )


def _whitened(centred: Floats) -> Floats | None:
    """Columns with no correlation and a variance of 1. None if the covariance is singular."""
    if not 0 < centred.shape[1] < len(centred) - 1:
        return None
    white, sizes, _ = np.linalg.svd(centred, full_matrices=False)
    return white * math.sqrt(len(centred)) if sizes[-1] > 1e-7 * sizes[0] else None


def _skewness(white: Floats) -> float:
    """The mean cube of the periods' inner products, by the cheaper way, never all held at once."""
    periods, assets = white.shape
    if assets**2 < periods:
        total = sum(np.square((white.T * column) @ white).sum() for column in white.T)
    else:
        blocks = (white[at : at + 250] @ white.T for at in range(0, periods, 250))
        total = sum(np.vdot(block * block, block) for block in blocks)
    return float(total) / periods**2


def mardia_table(skewness: float, kurtosis: float, periods: int, assets: int) -> pd.DataFrame:
    small_sample = (assets + 1) * (periods + 1) * (periods + 3) / ((periods + 1) * (assets + 1) - 6)
    lopsided = small_sample * skewness / 6
    freedom, normal = assets * (assets + 1) * (assets + 2) / 6, assets * (assets + 2)
    heavy = (kurtosis - normal) / math.sqrt(8 * normal / periods)
    rows = {
        "skewness": (skewness, lopsided, special.chdtrc(freedom, lopsided)),
        "kurtosis": (kurtosis, heavy, 2 * special.ndtr(-abs(heavy))),
    }
    return pd.DataFrame.from_dict(rows, orient="index", columns=["value", "statistic", "p_value"])


def _normality(mardia: pd.DataFrame | None) -> list[str]:
    if mardia is None:
        return [
            "Joint normality cannot be tested, since there are too few periods for these assets "
            "or some assets repeat others."
        ]
    skewed, odd_tails = mardia["p_value"] < LEVEL
    tails = "Extreme periods are about as common as normal returns allow (Mardia's kurtosis test)."
    if odd_tails and mardia.loc["kurtosis", "statistic"] > 0:
        tails = (
            "Extreme periods are more common than normal returns allow (Mardia's kurtosis test), "
            "so normal VaR may understate deep losses. A fatter-tailed family may still fit."
        )
    elif odd_tails:
        tails = "Extreme periods are rarer than normal returns would give (Mardia's kurtosis test)."
    lean = (
        "The returns are lopsided (Mardia's skewness test), so downside measures can tell you "
        "more than variance."
        if skewed
        else "There is no sign that the returns are lopsided (Mardia's skewness test)."
    )
    return [tails, lean]


def _independence(serial: pd.DataFrame) -> str:
    flagged = serial.index[serial["p_value"] < LEVEL]
    if not len(flagged):
        return "There is no sign that a return depends on the one before (von Neumann's test)."
    return (
        f"For {len(flagged)} of {counted(len(serial), 'asset')} a return depends on the one before "
        f"(von Neumann's test): {listing(flagged, 4)}. Scaling their risk to a year is then rough."
    )
