"""Saying which of the sidebar's limits a model cannot keep, or a kept portfolio breaks."""

from collections.abc import Callable, Iterable
from dataclasses import replace

import streamlit as st

from portfolio.errors import PortfolioError
from portfolio.limits.base import Limit, LimitKind, without
from portfolio.limits.declaration import Declaration, declaration_of
from portfolio.models.assemble import breaches, laid_out
from portfolio.models.trades.order_limits import as_stated
from portfolio.results.portfolio import Portfolio
from portfolio.risk.deviation import Variance
from portfolio.solve.problem import Problem
from portfolio.text import listing
from portfolio.ui.widgets.parts import plain
from portfolio.workspace.state import Kept, Workspace

Model = Callable[..., object] | str | Declaration


def set_aside(space: Workspace, model: Model) -> tuple[Workspace, list[str]]:
    """A copy without the limits that the model refuses, and a sentence that names them."""
    declared = model if isinstance(model, Declaration) else declaration_of(model)
    labels = declared.refused(space.limits, len(space.assets))
    if not labels:
        return space, []
    sentence = (
        f"{declared.subject} cannot keep {listing(labels, joiner='or')}, so "
        f"{'that limit is' if len(labels) == 1 else 'those limits are'} not applied here."
    )
    return replace(space, mandate=space.mandate.without(*declared.refuses)), [sentence]


def accepted_by(space: Workspace, model: Model) -> Workspace:
    """The same copy, with the sentence put on the page."""
    accepted, sentences = set_aside(space, model)
    for sentence in sentences:
        st.caption(f":material/warning: {plain(sentence)}")
    return accepted


def broken_limits(space: Workspace, limits: Iterable[Limit], portfolio: Portfolio) -> list[str]:
    """Those of some limits that a portfolio breaks on the data in use, each with the size."""
    problem = Problem.checked(space.source, Variance(), limits, space.period_rate, space.estimates)
    weights = laid_out(problem.market, portfolio.weights[lambda each: each != 0].to_dict())
    return breaches(as_stated(problem, weights), weights)


def breach_notes(space: Workspace, kept: Kept) -> list[str]:
    """A sentence if a portfolio breaks the limits that are now in force."""
    try:
        broken = broken_limits(space, without(space.limits, LimitKind.TURNOVER), kept.portfolio)
    except PortfolioError:
        return []  # It is a portfolio of other data, to which these limits do not apply.
    return [f"Of the sidebar's limits, {kept.name} breaks {listing(broken)}."] if broken else []
