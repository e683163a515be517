"""Where the fundamentals come from, and the prices that go with them."""

from dataclasses import replace
from typing import Any

import streamlit as st

from portfolio.data.fundamentals.examples import load_example_fundamentals
from portfolio.data.fundamentals.fetch import fetch_fundamentals
from portfolio.data.fundamentals.read import TEMPLATE, read_fundamentals
from portfolio.data.question import Question
from portfolio.errors import PortfolioError
from portfolio.text import listing
from portfolio.ui.screens.data.reading import report
from portfolio.ui.widgets.parts import KEEP, synced
from portfolio.ui.widgets.tables import download_file, download_table
from portfolio.ui.widgets.uploads import (
    FILE_TYPES,
    draw_choice,
    named_stream,
    take_upload,
    uploader,
)
from portfolio.workspace.dataset import Dataset
from portfolio.workspace.fundamentals import DOW, FICTIONAL, Shelf, Source
from portfolio.workspace.state import Workspace

_EXAMPLES = {FICTIONAL: "fictional", DOW: "dow"}


def shelf(workspace: Workspace) -> Shelf:
    found: Shelf = workspace.by_page.setdefault("fundamentals", Shelf())
    return found


def draw_source(workspace: Workspace) -> Source:
    held = shelf(workspace)
    names = [*dict.fromkeys([*_EXAMPLES, *held.sources])]

    def choose() -> None:
        held.chosen = st.session_state["fundamentals"]

    st.selectbox("Fundamentals", names, key=synced("fundamentals", held.chosen), on_change=choose)
    if held.chosen not in held.sources:
        held.add(Source(held.chosen, load_example_fundamentals(_EXAMPLES[held.chosen])))
    return held.sources[held.chosen]


def pool_prices(workspace: Workspace, source: Source) -> Dataset:
    """The workspace's data without an earlier short list, or the fictional market's own."""
    if source.name != FICTIONAL or workspace.data.example == "fictional":
        return workspace.data.unselected
    held = shelf(workspace)
    if held.fictional_prices is None:
        held.fictional_prices = replace(Dataset.of_example("fictional"), frequency="monthly")
    return held.fictional_prices


def _read(
    held: Shelf, files: dict[str, bytes], answers: dict[str, Any], asked: frozenset[str]
) -> None:
    """Files that cannot be read leave what was loaded in place."""
    name = listing(files, most=2)
    lag = st.session_state.get("lag_days", 90)
    try:
        found = read_fundamentals(
            [named_stream(*f) for f in files.items()], lag_days=lag, **answers
        )
    except PortfolioError as error:
        report(f"{name} was not loaded. {error}")
        return
    held.add(Source(name, found, files, answers, asked | {q.keyword for q in found.questions}))


def draw_loading(workspace: Workspace, source: Source) -> None:
    """Upload, template and Yahoo."""
    held = shelf(workspace)

    def upload() -> None:
        if files := take_upload("fundamentals"):
            _read(held, {file.name: file.getvalue() for file in files}, {}, frozenset())

    def read_again() -> None:
        if source.files:
            _read(held, source.files, source.answers, source.asked)

    st.file_uploader(
        "A table with a row for each security",
        FILE_TYPES,
        accept_multiple_files=True,
        **uploader("fundamentals"),
        on_change=upload,
    )
    with st.container(horizontal=True):
        download_file("Template", TEMPLATE.encode, "fundamentals_template.csv")
        table = source.fundamentals.table.set_index("ticker")
        download_table("These figures", lambda: table, "fundamentals.csv")
    if "period_end" in source.fundamentals.table:
        label = "Days from a period's end until it is public"
        st.number_input(label, 0, 730, 90, key="lag_days", on_change=read_again, **KEEP)
    for guess in source.fundamentals.guesses:
        if guess.keyword not in source.asked:
            _draw_guess(held, source, guess)
    hint = "In Yahoo's spelling, up to 200. Its data is for personal use, and dated today."
    symbols = st.text_area(
        "Or symbols for Yahoo",
        height=68,
        key="ranked_symbols",
        placeholder="KO, PG, XOM",
        help=hint,
        **KEEP,
    )
    if st.button("Fetch the figures", type="primary", width="stretch"):
        bar = st.progress(0.0, "Asking Yahoo")
        try:
            found = fetch_fundamentals(
                symbols, progress=lambda done: bar.progress(done, "Asking Yahoo")
            )
            held.add(Source("Yahoo", found))
        except PortfolioError as error:
            report(f"Nothing was loaded. {error}")
        st.rerun()


def _draw_guess(held: Shelf, source: Source, guess: Question) -> None:
    def answer(value: object) -> None:
        _read(held, source.files, {**source.answers, guess.keyword: value}, source.asked)

    draw_choice(guess, guess.text, f"fundamentals_{guess.keyword}", answer)


def draw_questions(workspace: Workspace, source: Source) -> None:
    if asked := [guess for guess in source.fundamentals.guesses if guess.keyword in source.asked]:
        with st.container(border=True):
            st.markdown(":material/help: **Please check**")
            for guess in asked:
                _draw_guess(shelf(workspace), source, guess)
