"""The choice of estimates as the user made it, and its translation for the data in use."""

from collections.abc import Hashable
from dataclasses import dataclass, field

from portfolio.data.history import History
from portfolio.errors import DataError
from portfolio.estimates import covariances, factors, means
from portfolio.estimates.description import Estimates
from portfolio.text import listing

HISTORICAL, RECENT, STEIN, TYPED = (
    "Historical",
    "Exponentially weighted",
    "Shrunk (Bayes-Stein)",
    "Typed in",
)
SAMPLE, LEDOIT_WOLF = "Sample", "Shrunk (Ledoit-Wolf)"
INDEX, SUPPLIED, COMPONENTS = "Single index", "Supplied factors", "Principal components"

#: Each choice, with what it does.
MEANS = {
    HISTORICAL: "Each asset's average return.",
    RECENT: "An average in which recent periods count for more.",
    STEIN: "The averages, pulled towards a common value as far as they are noisy (Jorion 1986).",
    TYPED: "Your own expected returns. An asset with no entry keeps its average.",
}
COVARIANCES = {
    SAMPLE: "The covariance as it was in the history.",
    RECENT: "A covariance in which recent periods count for more.",
    LEDOIT_WOLF: "The sample's, pulled towards no correlation. It suits many assets and "
    "few periods (Ledoit and Wolf 2004).",
    INDEX: "Assets move together only through the benchmark or, without one, their own average.",
    SUPPLIED: "Assets move together only through the columns that serve as factors.",
    COMPONENTS: "Assets move together only through the strongest patterns in their returns.",
}


@dataclass
class Estimation:
    """Half-lives and typed means are in years, so they hold when the frequency changes."""

    mean: str = HISTORICAL
    covariance: str = SAMPLE
    mean_half_life: float = 10.0
    covariance_half_life: float = 3.0
    typed: dict[Hashable, float] = field(default_factory=dict)
    components: int | None = None

    @property
    def is_default(self) -> bool:
        return (self.mean, self.covariance) == (HISTORICAL, SAMPLE)

    def estimates(self, history: History) -> Estimates | None:
        return (
            None if self.is_default else Estimates(self._mean(history), self._covariance(history))
        )

    def _mean(self, history: History) -> means.MeanEstimator:
        per_year = history.periods_per_year
        if self.mean == RECENT:
            return means.ExponentialMean(self.mean_half_life * per_year)
        if self.mean == TYPED:
            known = {asset: mean for asset, mean in self.typed.items() if asset in history.returns}
            return means.GivenMean({asset: mean / per_year for asset, mean in known.items()})
        return means.BayesSteinMean() if self.mean == STEIN else means.HistoricalMean()

    def _covariance(self, history: History) -> covariances.CovarianceEstimator:
        if self.covariance == RECENT:
            return covariances.ExponentialCovariance(
                self.covariance_half_life * history.periods_per_year
            )
        if self.covariance == LEDOIT_WOLF:
            return covariances.LedoitWolfCovariance()
        if self.covariance == INDEX:
            return factors.SingleIndexCovariance(history.benchmark)
        if self.covariance == COMPONENTS:
            return factors.PrincipalComponentCovariance(self.components)
        if self.covariance == SAMPLE:
            return covariances.SampleCovariance()
        if history.factors is None:
            raise DataError(
                "The covariance is set to supplied factors, but this data has none. On the Data "
                "page, load their returns with your files and let them serve as factors, or "
                "choose another covariance under Estimates."
            )
        return factors.FactorCovariance(history.factors)

    def unmatched(self, history: History) -> list[str]:
        absent = [asset for asset in self.typed if asset not in history.returns]
        if self.mean != TYPED or not absent:
            return []
        return [f"The typed means of {listing(absent, 3)} are not used, as the data lacks them."]
