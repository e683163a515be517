"""The portfolios that can be compared, all scored on the data in use."""

from collections.abc import Hashable

from portfolio.errors import PortfolioError
from portfolio.models.baselines import hierarchical_risk_parity, risk_parity
from portfolio.models.objectives import evaluate_portfolio
from portfolio.results.portfolio import BINDING_TOLERANCE, Portfolio
from portfolio.risk.base import RiskMeasure
from portfolio.text import listing, percent
from portfolio.ui.compute import evaluate
from portfolio.ui.panels.recipes import LAST_SHOWN, own_portfolios, picker_labels
from portfolio.ui.running import run_cached
from portfolio.ui.widgets import inputs
from portfolio.workspace.account import CURRENT_PORTFOLIO
from portfolio.workspace.settings.pages import compare as settings
from portfolio.workspace.state import Workspace

_BASELINES = {
    settings.EQUAL: evaluate_portfolio,
    settings.PARITY: risk_parity,
    settings.HIERARCHICAL: hierarchical_risk_parity,
}


def draw_portfolios(
    workspace: Workspace, measure: RiskMeasure
) -> tuple[dict[str, Portfolio], list[str]]:
    """Return the chosen portfolios by name, and notes on any that are left out or break a limit."""
    own = own_portfolios(workspace)
    weights = {name: each.portfolio.weights.to_dict() for name, each in own.items()}
    current = workspace.current
    if current and not workspace.kept_name_of(current.portfolio):
        weights[LAST_SHOWN + current.name] = current.portfolio.weights.to_dict()
    if typed := workspace.by_page.get("typed_portfolio"):  # Files of versions 1 to 4 have one.
        weights[settings.TYPED] = typed
    offered = [*dict.fromkeys([*weights, *_BASELINES])]
    setting, default = settings.PORTFOLIOS.of(offered), offered[: max(len(weights) + 1, 3)]
    portfolios = {}
    notes: list[str] = []
    label = picker_labels(workspace, own)
    look = {"default": default, "format_func": label, "wrap": True}
    for id in inputs.multiselect(setting, None, offered, **look):
        name = label(id)
        try:
            if id not in weights:
                model, options = _BASELINES[id], workspace.options()
                portfolios[name] = run_cached(
                    workspace, model, workspace.source, measure, **options
                )
            elif portfolio := _evaluate(workspace, id, weights[id], measure, notes):
                portfolios[name] = portfolio
        except PortfolioError as error:
            notes.append(f"{name} is left out. {error}")
    for name, portfolio in portfolios.items():
        notes += [
            f"{name}: {note}"
            for note in portfolio.notes
            if note.startswith(("These weights", "Left out"))
        ]
    return portfolios, notes


def _evaluate(
    workspace: Workspace,
    name: str,
    weights: dict[Hashable, float],
    measure: RiskMeasure,
    notes: list[str],
) -> Portfolio | None:
    """Score some weights on the data in use, with any rest in cash. This may add to `notes`."""
    held = {asset: weight for asset, weight in weights.items() if weight}
    if absent := [asset for asset in held if asset not in workspace.assets]:
        notes.append(f"{name} is left out, as the data in use lacks {listing(absent, 3)}.")
        return None
    if abs(rest := 1 - sum(held.values())) > BINDING_TOLERANCE and name == settings.TYPED:
        notes.append(
            f"The typed weights add up to {percent(1 - rest)}, and the rest is "
            f"{'cash' if rest > 0 else 'borrowed'}."
        )
    return evaluate(workspace, held, measure, allows_cash=name == CURRENT_PORTFOLIO)
