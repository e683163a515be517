"""Which limits the page's orders are given, and the report on all the others."""

from collections.abc import Iterable
from dataclasses import dataclass

from portfolio.errors import DataError, InfeasibleError
from portfolio.limits.base import Limit, LimitKind
from portfolio.results.portfolio import Portfolio
from portfolio.results.trades import OrderList
from portfolio.text import listing
from portfolio.ui.compute import market
from portfolio.ui.panels.refusals import broken_limits
from portfolio.workspace.state import Workspace


@dataclass(frozen=True)
class OrderLimits:
    """The limits of the portfolio that is traded to, and those of the sidebar."""

    #: For `order_list`, which keeps them or reports on them itself.
    given: tuple[Limit, ...]
    #: By whose they are, the limits that the orders are only checked against.
    checked: dict[str, list[Limit]]
    notes: tuple[str, ...]

    @classmethod
    def of(
        cls, workspace: Workspace, target: Portfolio, keeps: bool, max_turnover: float | None
    ) -> "OrderLimits":
        """A limit that runs from other weights than the account's is only checked."""
        own, notes = _on_these_assets(workspace, target.recipe.limits)
        given = tuple(limit for limit in own if keeps and limit.start_weights is None)
        sidebar, cap = [*workspace.limits], workspace.mandate.turnover
        covered = [*given]
        if cap is not None and max_turnover is not None and max_turnover <= cap:
            covered += [limit for limit in sidebar if limit.kind is LimitKind.TURNOVER]
        seen, checked = {*map(repr, covered)}, {}
        for whose, limits in ("sidebar's", sidebar), ("portfolio's own", own):
            checked[whose] = [limit for limit in limits if repr(limit) not in seen]
            seen |= {*map(repr, limits)}
        return cls(given, checked, tuple(notes))

    def report(self, workspace: Workspace, plan: OrderList) -> list[str]:
        """Notes on the limits that could not be applied, and on the checked ones that break."""
        notes, before = [*self.notes], plan.positions["before"].to_dict()
        for whose, limits in self.checked.items():
            if not limits:
                continue
            current = [limit.starting_from(before) for limit in limits]
            broken = broken_limits(workspace, current, plan)
            if new := [each for each in broken if not any(each in note for note in plan.notes)]:
                notes.append(f"Of the {whose} limits, these orders break {listing(new)}.")
        return notes


def _on_these_assets(
    workspace: Workspace, limits: Iterable[Limit]
) -> tuple[list[Limit], list[str]]:
    """The limits as they apply to the data in use, and a note on any that cannot."""
    usable, lost = [], []
    for limit in limits:
        try:
            restricted = limit.restricted_to(workspace.assets)
            if restricted is not None and restricted.kind is LimitKind.RISK:
                restricted.rules(market(workspace))
        except (DataError, InfeasibleError):
            lost.append(limit.label)
        else:
            usable += [] if restricted is None else [restricted]
    return usable, [f"The data in use does not allow {listing(lost)} to be applied."] * bool(lost)
