"""The portfolios that can be compared, all scored on the data in use."""

from collections.abc import Hashable

import streamlit as st

from portfolio.errors import PortfolioError
from portfolio.limits.bounds import CashBounds
from portfolio.models.baselines import hierarchical_risk_parity, risk_parity
from portfolio.models.objectives import evaluate_portfolio
from portfolio.results.portfolio import BINDING_TOLERANCE, Portfolio
from portfolio.risk.base import RiskMeasure
from portfolio.text import listing, percent
from portfolio.ui.compute import remembered
from portfolio.ui.widgets.asset_editor import asset_editor_popover
from portfolio.ui.widgets.parts import KEEP
from portfolio.workspace.state import Workspace

TYPED = "Typed in"
_BASELINES = {
    "Equal weights": evaluate_portfolio,
    "Risk parity": risk_parity,
    "Hierarchical risk parity": hierarchical_risk_parity,
}


def draw_typed(workspace: Workspace) -> dict[Hashable, float]:
    typed: dict[Hashable, float] = workspace.by_page.setdefault("typed_portfolio", {})
    asset_editor_popover("Type one in", workspace.assets, {"Weight": typed})
    return typed


def draw_portfolios(
    workspace: Workspace, typed: dict[Hashable, float], measure: RiskMeasure
) -> tuple[dict[str, Portfolio], list[str]]:
    """Those that are chosen, and remarks on any that are left out or break a limit."""
    weights = {kept.name: kept.portfolio.weights.to_dict() for kept in workspace.kept}
    if workspace.current and workspace.current.portfolio not in [
        kept.portfolio for kept in workspace.kept
    ]:
        weights[f"Current: {workspace.current.name}"] = (
            workspace.current.portfolio.weights.to_dict()
        )
    weights |= {TYPED: typed} if typed else {}
    names = [*dict.fromkeys([*weights, *_BASELINES])]
    usual = names[: max(len(weights) + 1, 3)]
    chosen = st.multiselect("Portfolios", names, usual, key=f"compared_{names}", wrap=True, **KEEP)
    found = {}
    remarks: list[str] = []
    for name in chosen:
        try:
            if name not in weights:
                found[name] = remembered(workspace, _BASELINES[name], measure)
            elif portfolio := _scored(workspace, name, weights[name], measure, remarks):
                found[name] = portfolio
        except PortfolioError as error:
            remarks.append(f"{name} is left out. {error}")
    for name, portfolio in found.items():
        remarks += [
            f"{name}: {note}"
            for note in portfolio.notes
            if note.startswith(("These weights", "Left out"))
        ]
    return found, remarks


def _scored(
    workspace: Workspace,
    name: str,
    weights: dict[Hashable, float],
    measure: RiskMeasure,
    remarks: list[str],
) -> Portfolio | None:
    held = {asset: weight for asset, weight in weights.items() if weight}
    if absent := [asset for asset in held if asset not in workspace.assets]:
        remarks.append(f"{name} is left out, as the data in use lacks {listing(absent, 3)}.")
        return None
    options, rest = workspace.options(), 1 - sum(held.values())
    if abs(rest) > BINDING_TOLERANCE and options["cash_rate"] is None:
        options |= {
            "cash_rate": workspace.period_rate,
            "limits": (*options["limits"], CashBounds(0, 0)),
        }
    if abs(rest) > BINDING_TOLERANCE and name == TYPED:
        remarks.append(
            f"The typed weights add up to {percent(1 - rest)}, and the rest is "
            f"{'cash' if rest > 0 else 'borrowed'}."
        )
    return remembered(workspace, evaluate_portfolio, measure, weights=held, **options)
