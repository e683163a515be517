"""Sentences on the screen: results, notes and errors."""

import re
from collections.abc import Iterable

import streamlit as st

from portfolio.errors import PortfolioError


def escape_markdown(text: object) -> str:
    """Return text in which Markdown finds no link, formula, tag or emphasis."""
    return re.sub(r"([\\`*_\[\]<>$:~|#&!])", r"\\\1", str(text))


def show_error(error: PortfolioError | str) -> None:
    st.error(escape_markdown(error), icon=":material/error:")


def show_headline(first: str, *more: str) -> None:
    """State a result: the first sentence in bold, and then any others."""
    st.markdown(f"**{escape_markdown(first)}** {escape_markdown(' '.join(more))}")


def show_notes(notes: Iterable[str]) -> None:
    if unique := [escape_markdown(note) for note in dict.fromkeys(notes)]:
        body = unique[0] if len(unique) == 1 else "\n".join(f"- {note}" for note in unique)
        st.info(body, icon=":material/info:")


def hold_error(place: str, message: str) -> None:
    """Keep an error for `show_held_error`, since a callback runs before the page is drawn."""
    st.session_state[f"visit_error_{place}"] = message


def show_held_error(place: str) -> None:
    if message := st.session_state.pop(f"visit_error_{place}", None):
        show_error(message)
