"""The distribution of returns: the best-fitting tail, and tests of normality and independence."""

import math
from dataclasses import dataclass

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike
from scipy import special

from portfolio.arguments import Floats
from portfolio.data.checks.returns import check_returns
from portfolio.display import Summarised, Summary
from portfolio.errors import DataError
from portfolio.estimates.tails import LaplaceTail, LogisticTail, NormalTail, StudentTail
from portfolio.public import public
from portfolio.risk.base import as_series
from portfolio.text import counted, listing

#: A test's p-value below this counts as a finding.
SIGNIFICANCE = 0.01


@public
@dataclass(frozen=True, eq=False, kw_only=True, repr=False)
class TailFit(Summarised):
    """A comparison of standardised returns with four distributions, as in a Q-Q plot.

    The distributions are the normal, Student's t, the Laplace and the logistic.

    Attributes:
        quantiles: The sorted standardised returns as "observed", beside each distribution's
            quantile at (i - 0.5) / T.
        gaps: Each distribution's root-mean-square error in standard deviations, best first. It is
            taken over the lowest 5% of the points, and at least three.
        degrees_of_freedom: The degrees of freedom of Student's t.
        best: The name of the distribution that fits the losses best.

    Example:
        >>> import portfolio as pf
        >>> fit = pf.fit_tails(pf.load_example("industries").returns["Energy"])
        >>> fit.best, fit.quantiles.columns.tolist()
        ('Logistic', ['observed', 'Normal', 'Student-t', 'Laplace', 'Logistic'])
    """

    quantiles: pd.DataFrame
    gaps: pd.Series
    degrees_of_freedom: float

    @property
    def best(self) -> str:
        """The name of the family that fits the losses best."""
        return str(self.gaps.index[0])

    def _summary(self) -> Summary:
        return Summary(
            f"TailFit of {counted(len(self.quantiles), 'return')}",
            {"Best fit": self.best, "Degrees of freedom of Student's t": self.degrees_of_freedom},
            self.gaps.to_frame("gap, in standard deviations"),
        )


@public
def fit_tails(returns: ArrayLike, *, degrees_of_freedom: float | None = None) -> TailFit:
    """Rank four distributions by how well they fit the largest losses of one series.

    Args:
        degrees_of_freedom: The degrees of freedom of Student's t. None fits them by maximum
            likelihood.

    Returns:
        A `TailFit`, with the quantiles and the error of each distribution.

    Raises:
        DataError: There are fewer than five returns, or they do not vary.

    Example:
        >>> import portfolio as pf
        >>> returns = pf.load_example("industries").returns["Energy"]
        >>> pf.fit_tails(returns, degrees_of_freedom=5).gaps.round(2).to_dict()
        {'Logistic': 0.11, 'Normal': 0.23, 'Laplace': 0.24, 'Student-t': 0.26}
    """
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


@public
@dataclass(frozen=True, eq=False, kw_only=True, repr=False)
class DistributionCheck(Summarised):
    """The results of tests of joint normality and of serial independence.

    The tests are from Kaynar (2006), appendices A and B. They advise, and never block a model.

    Attributes:
        mardia: Mardia's tests, with the rows "skewness" and "kurtosis" and the columns value,
            statistic and p_value. It is None if the covariance is singular.
        distances: Each period's squared Mahalanobis distance, sorted, as "observed", beside the
            "chi_square" quantile that normal returns would give. It is None if `mardia` is.
        von_neumann: Von Neumann's test of each asset, with ratio, statistic and p_value. A positive
            statistic means positive autocorrelation. An asset that never moves has NaN.
        findings: The results in plain words, at the 1% significance level.

    Example:
        >>> import portfolio as pf
        >>> check = pf.check_distribution(pf.load_example("industries").returns)
        >>> (check.mardia["p_value"] < 0.01).to_dict()
        {'skewness': True, 'kurtosis': True}
    """

    mardia: pd.DataFrame | None
    distances: pd.DataFrame | None
    von_neumann: pd.DataFrame
    findings: tuple[str, ...]

    def _summary(self) -> Summary:
        heading = f"DistributionCheck of {counted(len(self.von_neumann), 'asset')}"
        table = None if self.mardia is None else self.mardia.rename_axis(columns="Mardia's test")
        return Summary(heading, table=table, notes=self.findings)


@public
def check_distribution(returns: pd.DataFrame) -> DistributionCheck:
    """Test returns for joint normality (Mardia) and for independence over time (von Neumann).

    Returns:
        A `DistributionCheck`, with the statistics and the findings in plain words.

    Raises:
        DataError: There are fewer than five periods, or the dates are out of order.

    Example:
        >>> import portfolio as pf
        >>> pf.check_distribution(pf.load_example("markowitz")).findings[-1]
        "There is no sign that a return depends on the one before (von Neumann's test)."
    """
    values = check_returns(returns, ordered=True).values
    periods = len(values)
    if periods < 5:
        raise DataError(f"The tests need five or more periods, and there are {periods}. Add dates.")
    values -= values.mean(axis=0)
    squares = np.square(values).sum(axis=0)
    varies = squares > 1e-24 * periods
    ratio = np.square(np.diff(values, axis=0)).sum(axis=0) / np.where(varies, squares, np.nan)
    statistic = (1 - ratio / 2) * math.sqrt((periods**2 - 1) / (periods - 2))
    columns = {
        "ratio": ratio,
        "statistic": statistic,
        "p_value": 2 * special.ndtr(-np.abs(statistic)),
    }
    serial = pd.DataFrame(columns, returns.columns)

    mardia = distances = None
    if (whitened := _whitened(values[:, varies] / np.sqrt(squares[varies]))) is not None:
        squared_distances, assets = np.square(whitened).sum(axis=1), whitened.shape[1]
        mardia = mardia_table(
            _skewness(whitened), float(np.square(squared_distances).mean()), periods, assets
        )
        expected = special.chdtri(assets, 1 - (np.arange(periods) + 0.5) / periods)
        distances = pd.DataFrame({"observed": squared_distances}, returns.index).sort_values(
            "observed"
        )
        distances["chi_square"] = expected
    findings = (*_normality(mardia), _independence(serial))
    return DistributionCheck(
        mardia=mardia, distances=distances, von_neumann=serial, findings=findings
    )


def _whitened(centred: Floats) -> Floats | None:
    """Make the columns uncorrelated with variance 1, or return None if they are singular."""
    if not 0 < centred.shape[1] < len(centred) - 1:
        return None
    whitened, singular_values, _ = np.linalg.svd(centred, full_matrices=False)
    return (
        whitened * math.sqrt(len(centred))
        if singular_values[-1] > 1e-7 * singular_values[0]
        else None
    )


def _skewness(whitened: Floats) -> float:
    """Compute Mardia's skewness, which is the mean cube of the periods' inner products.

    It takes the cheaper of two formulas, and never holds all the products in memory at once.
    """
    periods, assets = whitened.shape
    if assets**2 < periods:
        total = sum(np.square((whitened.T * column) @ whitened).sum() for column in whitened.T)
    else:
        blocks = (whitened[start : start + 250] @ whitened.T for start in range(0, periods, 250))
        total = sum(np.vdot(block * block, block) for block in blocks)
    return float(total) / periods**2


def mardia_table(skewness: float, kurtosis: float, periods: int, assets: int) -> pd.DataFrame:
    small_sample = (assets + 1) * (periods + 1) * (periods + 3) / ((periods + 1) * (assets + 1) - 6)
    skewness_statistic = small_sample * skewness / 6
    degrees_of_freedom, normal_kurtosis = (
        assets * (assets + 1) * (assets + 2) / 6,
        assets * (assets + 2),
    )
    kurtosis_statistic = (kurtosis - normal_kurtosis) / math.sqrt(8 * normal_kurtosis / periods)
    rows = {
        "skewness": (
            skewness,
            skewness_statistic,
            special.chdtrc(degrees_of_freedom, skewness_statistic),
        ),
        "kurtosis": (kurtosis, kurtosis_statistic, 2 * special.ndtr(-abs(kurtosis_statistic))),
    }
    return pd.DataFrame.from_dict(rows, orient="index", columns=["value", "statistic", "p_value"])


def _normality(mardia: pd.DataFrame | None) -> list[str]:
    if mardia is None:
        return [
            "Joint normality cannot be tested, since there are too few periods for these assets "
            "or some assets repeat others."
        ]
    skewed, abnormal_kurtosis = mardia["p_value"] < SIGNIFICANCE
    tails = "Extreme periods are about as common as normal returns allow (Mardia's kurtosis test)."
    if abnormal_kurtosis and mardia.loc["kurtosis", "statistic"] > 0:
        tails = (
            "Extreme periods are more common than normal returns allow (Mardia's kurtosis test), "
            "so normal VaR may understate deep losses. A fatter-tailed family may still fit."
        )
    elif abnormal_kurtosis:
        tails = "Extreme periods are rarer than normal returns would give (Mardia's kurtosis test)."
    symmetry = (
        "The returns are lopsided (Mardia's skewness test), so downside measures can tell you "
        "more than variance."
        if skewed
        else "There is no sign that the returns are lopsided (Mardia's skewness test)."
    )
    return [tails, symmetry]


def _independence(serial: pd.DataFrame) -> str:
    flagged = serial.index[serial["p_value"] < SIGNIFICANCE]
    if not len(flagged):
        return "There is no sign that a return depends on the one before (von Neumann's test)."
    return (
        f"For {len(flagged)} of {counted(len(serial), 'asset')} a return depends on the one before "
        f"(von Neumann's test): {listing(flagged, 4)}. Scaling their risk to a year is then rough."
    )
