"""The choice of estimates as the user made it, and its translation for the data in use."""

from collections.abc import Callable, Hashable
from dataclasses import dataclass, field, replace

from portfolio.data.history import History
from portfolio.errors import DataError
from portfolio.estimates import covariances, factors, means
from portfolio.estimates.description import Estimates
from portfolio.estimates.views import ImpliedMean, View
from portfolio.text import listing
from portfolio.workspace.benchmark.named import NamedBenchmark
from portfolio.workspace.settings.benchmark import EQUAL
from portfolio.workspace.settings.estimates import (
    COMPONENTS,
    HISTORICAL,
    IMPLIED,
    INDEX,
    LEDOIT_WOLF,
    RECENT,
    SAMPLE,
    STEIN,
    TYPED,
)


@dataclass
class Estimation:
    """The chosen estimates. Half-lives and means are yearly, so they hold at any frequency."""

    mean: str = HISTORICAL
    covariance: str = SAMPLE
    mean_half_life: float = 10.0
    covariance_half_life: float = 3.0
    typed: dict[Hashable, float] = field(default_factory=dict)
    components: int | None = None
    #: For implied means: the premium and the views, for a year.
    premium: float = 0.05
    views: tuple[View, ...] = ()

    @property
    def is_default(self) -> bool:
        return (self.mean, self.covariance) == (HISTORICAL, SAMPLE)

    def estimates(
        self, history: History, cash_rate: float, benchmark: Callable[[], NamedBenchmark]
    ) -> Estimates | None:
        """Return the library's estimates, or None for the sample's.

        `cash_rate` is per period. `benchmark` is called only if an estimate rests on it.
        """
        if self.is_default:
            return None
        covariance = self._covariance(history, benchmark)
        if self.mean != IMPLIED:
            return Estimates(self._mean(history), covariance)
        per_year = history.periods_per_year
        views = [replace(v, forecast=v.forecast / per_year) for v in self._usable_views(history)]
        weights = benchmark().weights_argument
        mean = ImpliedMean(self.premium / per_year, weights, views, cash_rate, covariance)
        return Estimates(mean, covariance)

    def _usable_views(self, history: History) -> list[View]:
        return [v for v in self.views if {*v.assets, *(v.against or ())} <= {*history.returns}]

    def _mean(self, history: History) -> means.MeanEstimator:
        per_year = history.periods_per_year
        if self.mean == RECENT:
            return means.ExponentialMean(self.mean_half_life * per_year)
        if self.mean == TYPED:
            known = {asset: mean for asset, mean in self.typed.items() if asset in history.returns}
            return means.GivenMean({asset: mean / per_year for asset, mean in known.items()})
        return means.BayesSteinMean() if self.mean == STEIN else means.HistoricalMean()

    def _covariance(
        self, history: History, benchmark: Callable[[], NamedBenchmark]
    ) -> covariances.CovarianceEstimator:
        if self.covariance == RECENT:
            return covariances.ExponentialCovariance(
                self.covariance_half_life * history.periods_per_year
            )
        if self.covariance == LEDOIT_WOLF:
            return covariances.LedoitWolfCovariance()
        if self.covariance == INDEX:
            index = benchmark()
            return factors.SingleIndexCovariance(None if index.kind == EQUAL else index.returns)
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
        if self.mean == IMPLIED and len(self._usable_views(history)) < len(self.views):
            return ["Some views are not used, as the data lacks their assets."]
        absent = [asset for asset in self.typed if asset not in history.returns]
        if self.mean != TYPED or not absent:
            return []
        return [f"The typed means of {listing(absent, 3)} are not used, as the data lacks them."]
