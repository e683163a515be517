"""The reference that the chosen portfolio is compared with, and the comparison in words."""

from dataclasses import dataclass, replace
from functools import cached_property

import pandas as pd

from portfolio.analysis.band_comparison import compare_bands
from portfolio.arguments import Floats
from portfolio.figures.updr import band_name
from portfolio.models.objectives import minimize_risk
from portfolio.results.portfolio import Portfolio
from portfolio.results.units import format_percent
from portfolio.risk.bands import Banded
from portfolio.risk.base import RiskMeasure
from portfolio.risk.deviation import Variance
from portfolio.risk.tail import CVaR, WorstLoss
from portfolio.text import listing
from portfolio.ui.compute import solve
from portfolio.workspace.settings.bands import EQUAL, TAIL_ONLY
from portfolio.workspace.settings.pages.updr import MEAN_VARIANCE, REFERENCE
from portfolio.workspace.state import Workspace

#: Priorities hardly matter when the two extremes place less than this share of money differently.
_LITTLE = 0.05
_PHRASES = {
    EQUAL: "counting all bands alike",
    TAIL_ONLY: "counting only the tail",
    MEAN_VARIANCE: "the mean-variance portfolio",
}


@dataclass(frozen=True)
class Comparison:
    """The chosen portfolio beside the reference of this `id`, with both cut at the same edges."""

    workspace: Workspace
    chosen: Portfolio
    reference: Portfolio
    id: str
    edges: Floats

    @property
    def name(self) -> str:
        return REFERENCE.label_of(self.id)

    @property
    def moved(self) -> float:
        return self.chosen.turnover_from(self.reference)

    @cached_property
    def bands(self) -> pd.DataFrame:
        """The table of `compare_bands`, with its losses a year rounded to whole money."""
        own, other = self.chosen.returns, self.reference.returns
        assert own is not None
        assert other is not None
        table = compare_bands(own, other, self.edges)
        losses = ["loss", "reference_loss"]
        table[losses] = (
            table[losses] * self.workspace.units.annual(self.workspace.capital)
        ).round()
        return table.assign(change=table["loss"] - table["reference_loss"])

    def sentences(self) -> list[str]:
        """Say what moved, and then what that saved and cost."""
        workspace, units = self.workspace, self.workspace.units
        own, other = (
            format_percent(units.annual(p.expected_return)) for p in (self.chosen, self.reference)
        )
        terms = (
            f"at the same expected return of {own} a year"
            if own == other
            else f"which expects {other} a year to this portfolio's {own}"
        )
        against = f"Compared with {_PHRASES[self.id]}, {terms}, your priorities move"
        if self.moved < 0.0005:
            return [f"{against} no money."]
        amount = workspace.money(self.moved * workspace.capital)
        basis = "In this history" if workspace.has_historical_means else "On these estimates"
        return [
            f"{against} {self.moved:.1%} of the money ({amount}).",
            f"{basis} that {self._trade()}, and the worst {units.period} {self._worst()}.",
        ]

    def _worst(self) -> str:
        losses = [p.score(WorstLoss()) for p in (self.chosen, self.reference)]
        own, other = (self.workspace.money(abs(loss) * self.workspace.capital) for loss in losses)
        verb, other_verb = ("loses" if loss >= 0 else "gains" for loss in losses)
        if verb != other_verb:
            return f"{verb} {own} where the other {other_verb} {other}"
        return f"{verb} {own} either way" if own == other else f"{verb} {own} instead of {other}"

    def _trade(self) -> str:
        changes, clauses = self.bands["change"], []
        for verb, sign in ("saves", -1), ("costs", 1):
            parts = [
                f"{self.workspace.money(abs(change))} a year in "
                f"{band_name(band, len(changes)).lower()} losses"
                for band, change in changes[::-1].items()
                if sign * change > 0
            ]
            clauses += [f"{verb} {listing(parts)}"] if parts else []
        return " but ".join(clauses) or "leaves each band's losses all but unchanged"


def compare(workspace: Workspace, chosen: Portfolio, id: str, edges: Floats) -> Comparison | None:
    """Solve the reference. If it has the chosen priorities, the other extreme takes its place."""
    measure = chosen.measure
    assert isinstance(measure, Banded)
    if id == EQUAL and len({*measure.priorities}) == 1:
        id = TAIL_ONLY
    elif id == TAIL_ONLY and not any(measure.priorities[:-1]):
        id = EQUAL
    reference = _reference(workspace, chosen, id)
    return None if reference is None else Comparison(workspace, chosen, reference, id, edges)


def little_at_stake(comparison: Comparison) -> float | None:
    """Return the share of money that the extremes of priority move, if it hardly matters."""
    if comparison.id != MEAN_VARIANCE and comparison.moved >= _LITTLE:
        return None
    flat, steep = (
        _reference(comparison.workspace, comparison.chosen, id) for id in (EQUAL, TAIL_ONLY)
    )
    if flat is None or steep is None:
        return None
    return moved if (moved := flat.turnover_from(steep)) < _LITTLE else None


def _reference(workspace: Workspace, chosen: Portfolio, id: str) -> Portfolio | None:
    measure = chosen.measure
    assert isinstance(measure, Banded)
    count = len(measure.priorities)
    rules: dict[str, RiskMeasure] = {
        EQUAL: replace(measure, priorities=(1 / count,) * count),
        TAIL_ONLY: CVaR(measure.confidence),
        MEAN_VARIANCE: Variance(),
    }
    return solve(workspace, minimize_risk, rules[id], target_return=chosen.expected_return)
