"""Decides which limits the orders must keep, and reports on the others."""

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

    #: These go to `order_list`, which keeps them or reports on them itself.
    enforced: tuple[Limit, ...]
    #: The orders are only checked against these, which are listed by their owner.
    checked: dict[str, list[Limit]]
    notes: tuple[str, ...]

    @classmethod
    def of(
        cls, workspace: Workspace, target: Portfolio, keep_limits: bool, max_turnover: float | None
    ) -> "OrderLimits":
        """Sort the limits. One that does not start from the account's weights is only checked."""
        own, notes = _restricted_to_data(workspace, target.recipe.limits)
        enforced = tuple(limit for limit in own if keep_limits and limit.start_weights is None)
        sidebar, cap = [*workspace.limits], workspace.mandate.turnover
        covered = [*enforced]
        if cap is not None and max_turnover is not None and max_turnover <= cap:
            covered += [limit for limit in sidebar if limit.kind is LimitKind.TURNOVER]
        seen, checked = {*map(repr, covered)}, {}
        for owner, limits in ("sidebar's", sidebar), ("portfolio's own", own):
            checked[owner] = [limit for limit in limits if repr(limit) not in seen]
            seen |= {*map(repr, limits)}
        return cls(enforced, checked, tuple(notes))

    def report(self, workspace: Workspace, plan: OrderList) -> list[str]:
        """Return notes on the limits that could not be applied, and on those that are broken."""
        notes, before = [*self.notes], plan.positions["before"].to_dict()
        for owner, limits in self.checked.items():
            if not limits:
                continue
            current = [limit.starting_from(before) for limit in limits]
            broken = broken_limits(workspace, current, plan)
            if new := [each for each in broken if not any(each in note for note in plan.notes)]:
                notes.append(f"Of the {owner} limits, these orders break {listing(new)}.")
        return notes


def _restricted_to_data(
    workspace: Workspace, limits: Iterable[Limit]
) -> tuple[list[Limit], list[str]]:
    """Return the limits as they apply to the data in use, and a note on any that cannot."""
    usable, unusable = [], []
    for limit in limits:
        try:
            restricted = limit.restricted_to(workspace.assets)
            if restricted is not None and restricted.kind is LimitKind.RISK:
                restricted.rules(market(workspace))
        except (DataError, InfeasibleError):
            unusable.append(limit.label)
        else:
            usable += [] if restricted is None else [restricted]
    note = f"The data in use does not allow {listing(unusable)} to be applied."
    return usable, [note] if unusable else []
