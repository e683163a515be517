"""Loading data and choosing a part of it. Callbacks change the workspace ahead of the page."""

import io
from dataclasses import replace
from typing import Any

import pandas as pd
import streamlit as st

from portfolio.data.examples import EXAMPLES
from portfolio.data.read import read_history
from portfolio.errors import PortfolioError
from portfolio.ui import parts
from portfolio.ui.parts import plain
from portfolio.ui.workspace import Dataset, Upload, Workspace

_PROBLEM = "data_problem"
#: The reader's guesses that can be changed: a label, and each choice in words.
_GUESSES: dict[str, tuple[str, dict[str, Any]]] = {
    "kind": (
        "The numbers are",
        {"Prices": "prices", "Returns": "returns", "Gross returns (1 + r)": "gross_returns"},
    ),
    "percent": ("Returns are in", {"Decimals": False, "Percent": True}),
    "day_first": ("Dates have", {"The day first": True, "The month first": False}),
    "decimal": ("The decimal mark is", {"A point": ".", "A comma": ","}),
    "periods_per_year": (
        "One row is",
        {
            "A trading day": 252,
            "A calendar day": 365,
            "A week": 52,
            "A month": 12,
            "A quarter": 4,
            "A year": 1,
        },
    ),
}


def _synced(key: str, value: object) -> str:
    """Show the workspace's value in a widget, whatever the widget last held."""
    st.session_state[key] = value
    return key


def draw_source(space: Workspace) -> None:
    titles = {example.title: name for name, example in EXAMPLES.items()}

    def load_example() -> None:
        if title := st.session_state["example"]:
            space.data = Dataset.of_example(titles[title])

    def load_upload() -> None:
        if file := st.session_state["upload"]:
            _read(space, Upload(file.name, file.getvalue()))

    key = _synced("example", space.data.name if space.data.example else None)
    st.selectbox("Example", titles, key=key, on_change=load_example, placeholder="Choose one")
    st.file_uploader(
        "Or upload prices or returns",
        ["csv", "tsv", "txt", "gz"],
        key="upload",
        on_change=load_upload,
        help="A date column, and one column for each asset.",
    )


def _read(space: Workspace, upload: Upload) -> None:
    """A file that cannot be read leaves the loaded data in place."""
    try:
        history = read_history(io.BytesIO(upload.content), **upload.answers)
    except PortfolioError as error:
        st.session_state[_PROBLEM] = f"{upload.name} was not loaded. {error}"
        return
    answered = [question for question in upload.questions if question.keyword in upload.answers]
    upload = replace(upload, questions=(*answered, *history.questions))
    fresh, old = Dataset(upload.name, history, upload=upload), space.data
    if upload.answers and old.whole.returns.index.equals(history.returns.index):
        same_assets = old.whole.returns.columns.equals(history.returns.columns)
        fresh = replace(
            fresh, assets=old.assets if same_assets else None, start=old.start, end=old.end
        )
    space.data = fresh


def draw_problem() -> None:
    if problem := st.session_state.pop(_PROBLEM, None):
        parts.show_error(problem)


def _draw_setting(space: Workspace, keyword: str, label: str, options: dict[str, Any]) -> None:
    upload, value = space.data.upload, space.data.whole.settings.get(keyword)
    assert upload is not None
    if value not in options.values():
        options = {**options, f"{value} a year": value}
    key = _synced(f"read_{keyword}", next(words for words in options if options[words] == value))

    def answer() -> None:
        _read(
            space,
            replace(upload, answers={**upload.answers, keyword: options[st.session_state[key]]}),
        )

    st.selectbox(plain(label), options, key=key, on_change=answer)


def _open_questions(space: Workspace) -> dict[str, Any]:
    upload, settings = space.data.upload, space.data.whole.settings
    return {q.keyword: q for q in (upload.questions if upload else ()) if q.keyword in settings}


def draw_questions(space: Workspace) -> None:
    if questions := _open_questions(space):
        with st.container(border=True):
            st.markdown("**Please check**")
            for question in questions.values():
                _draw_setting(space, question.keyword, question.text, question.options)


def draw_guesses(space: Workspace) -> None:
    if space.data.upload is not None:
        with st.expander("How the file was read"):
            for keyword, (label, options) in _GUESSES.items():
                if keyword in space.data.whole.settings and keyword not in _open_questions(space):
                    _draw_setting(space, keyword, label, options)


def draw_selection(space: Workspace) -> None:
    data, state = space.data, st.session_state
    everything = [*data.whole.returns.columns]
    used = everything if data.assets is None else [*data.assets]

    def use(assets: list[Any]) -> None:
        space.data = replace(
            space.data, assets=None if len(assets) == len(everything) else tuple(assets)
        )

    def on_only() -> None:
        state["by_inclusion"] = True
        use([name for name in everything if name in state["only"]] or everything)

    def on_without() -> None:
        state["by_inclusion"] = False
        use([name for name in everything if name not in state["without"]])

    few = state.get("by_inclusion", False) and data.assets is not None
    only, without = (used, []) if few else ([], [name for name in everything if name not in used])
    st.multiselect(
        "Use only",
        everything,
        key=_synced("only", only),
        on_change=on_only,
        placeholder="All assets",
    )
    st.multiselect(
        "Leave out",
        everything,
        key=_synced("without", without),
        on_change=on_without,
        placeholder="None",
        disabled=few,
    )
    if isinstance(data.whole.returns.index, pd.DatetimeIndex):
        for column, (label, field) in zip(
            st.columns(2), (("From", "start"), ("To", "end")), strict=True
        ):
            with column:
                _draw_date(space, label, field)


def _draw_date(space: Workspace, label: str, field: str) -> None:
    def change() -> None:
        space.data = replace(space.data, **{field: st.session_state[field]})

    key, dates = _synced(field, getattr(space.data, field)), space.data.whole.returns.index
    earliest, latest = dates[0] - pd.DateOffset(years=100), dates[-1] + pd.DateOffset(years=100)
    st.date_input(label, None, earliest, latest, key=key, on_change=change, format="YYYY-MM-DD")
