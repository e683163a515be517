"""Saying which of the sidebar's limits a model cannot keep, or a kept portfolio breaks."""

from collections.abc import Callable, Iterable
from dataclasses import replace

import streamlit as st

from portfolio.errors import PortfolioError
from portfolio.limits.base import Limit, LimitKind, without
from portfolio.limits.declaration import Declaration, declaration_of
from portfolio.models.assemble import breaches, weights_array
from portfolio.models.trades.order_limits import as_stated
from portfolio.results.portfolio import Portfolio
from portfolio.risk.deviation import Variance
from portfolio.solve.problem import Problem
from portfolio.text import listing
from portfolio.ui.widgets.messages import escape_markdown
from portfolio.workspace.state import Kept, Workspace

_REFUSED = "visit_refused"
Model = Callable[..., object] | str | Declaration


def set_aside(workspace: Workspace, model: Model) -> tuple[Workspace, list[str]]:
    """Return a copy without the limits that the model refuses, and a sentence that names them."""
    declared = model if isinstance(model, Declaration) else declaration_of(model)
    labels = declared.refused(workspace.limits, len(workspace.assets))
    if not labels:
        return workspace, []
    st.session_state.setdefault(_REFUSED, set()).update(declared.refuses)
    sentence = (
        f"{declared.subject} cannot keep {listing(labels, joiner='or')}, so "
        f"{'that limit is' if len(labels) == 1 else 'those limits are'} not applied here."
    )
    return replace(workspace, mandate=workspace.mandate.without(*declared.refuses)), [sentence]


def take_refused_kinds() -> set[LimitKind]:
    """Return the kinds of limit that were set aside since the last call."""
    return st.session_state.pop(_REFUSED, set())


def accepted_by(workspace: Workspace, model: Model) -> Workspace:
    """Return a copy without the limits that the model refuses, and name them on the page."""
    accepted, sentences = set_aside(workspace, model)
    for sentence in sentences:
        st.caption(f":material/warning: {escape_markdown(sentence)}")
    return accepted


def broken_limits(workspace: Workspace, limits: Iterable[Limit], portfolio: Portfolio) -> list[str]:
    """Describe each of these limits that a portfolio breaks on the data in use, and by how much."""
    problem = Problem.checked(
        workspace.source, Variance(), limits, workspace.period_rate, workspace.estimates
    )
    weights = weights_array(problem.market, portfolio.weights[lambda each: each != 0].to_dict())
    return breaches(as_stated(problem, weights), weights)


def breach_notes(workspace: Workspace, kept: Kept) -> list[str]:
    """Return a sentence if a portfolio breaks the limits that are now in force."""
    try:
        broken = broken_limits(
            workspace, without(workspace.limits, LimitKind.TURNOVER), kept.portfolio
        )
    except PortfolioError:
        return []  # It is a portfolio of other data, to which these limits do not apply.
    return [f"Of the sidebar's limits, {kept.name} breaks {listing(broken)}."] if broken else []
