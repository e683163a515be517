"""Notes that hold for every portfolio of a problem."""

from portfolio.estimates.covariances import SampleCovariance
from portfolio.estimates.means import HistoricalMean
from portfolio.limits.base import LimitKind
from portfolio.limits.declaration import Effect, Treatment
from portfolio.limits.rules import RiskRule
from portfolio.risk import covariance_measures
from portfolio.risk.base import MomentMeasure
from portfolio.solve.problem import Problem
from portfolio.text import counted


def problem_notes(problem: Problem) -> list[str]:
    """Return the notes on the data, on the measure, and on estimates that have no effect."""
    market, measure = problem.market, problem.measure
    notes = [*market.notes, *measure.cautions(market.periods), *_unused_estimate_notes(problem)]
    is_estimated = market.estimated_covariance is not None and isinstance(measure, MomentMeasure)
    if market.periods <= len(market.assets) and not is_estimated:
        notes.append(
            f"{counted(market.periods, 'period')} are too few for "
            f"{counted(len(market.assets), 'asset')}: the risk shown is too low, and other weights "
            "may do as well. Use more dates or fewer assets."
        )
    return notes


def _unused_estimate_notes(problem: Problem) -> list[str]:
    estimates = problem.estimates
    declaration = problem.declaration
    measure = problem.measure
    if estimates is None or estimates.is_sample:
        return []
    capped = [rule.measure for rule in problem.rules if isinstance(rule, RiskRule)]
    if declaration.treatment(LimitKind.RISK) is not Treatment.KEPT:
        capped = []
    uses_means = declaration.means is Effect.ALWAYS or not all(m.ignores_mean for m in capped)
    if declaration.means is Effect.BY_MEASURE and not measure.ignores_mean:
        uses_means = True
    by_measure = declaration.covariance is Effect.BY_MEASURE
    uses_covariance = (
        declaration.covariance is Effect.ALWAYS
        or any(isinstance(m, MomentMeasure) for m in ([measure, *capped] if by_measure else capped))
        or (uses_means and estimates.means_use_covariance)
    )
    notes = []
    if not (uses_means or isinstance(estimates.mean, HistoricalMean)):
        notes.append(
            "The choice of means has no effect on these weights. It changes only the figures "
            "that are shown, such as the expected return."
        )
    if uses_covariance or isinstance(estimates.covariance, SampleCovariance):
        return notes
    if by_measure:
        return [
            *notes,
            f"The choice of covariance has no effect on {measure.name}, which is read from the "
            f"scenarios. Only {covariance_measures()} use it.",
        ]
    return [
        *notes,
        "The choice of covariance has no effect on these weights, which this model reads from the "
        "history itself. It changes only figures that are shown, such as the volatility.",
    ]
