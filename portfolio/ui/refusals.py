"""Setting aside the sidebar's limits that a model declares it cannot keep, and saying so."""

from collections.abc import Callable
from dataclasses import replace

import streamlit as st

from portfolio.limits.declaration import Declaration, declaration_of
from portfolio.text import listing
from portfolio.ui.parts import plain
from portfolio.ui.workspace import Workspace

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
