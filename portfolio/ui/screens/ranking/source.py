"""Chooses what to rank, and loads or fetches fundamentals."""

from functools import partial

import streamlit as st

from portfolio.data.fundamentals.columns import FIELDS, LABELS
from portfolio.data.fundamentals.examples import load_example_fundamentals
from portfolio.data.fundamentals.fetch import fetch_fundamentals
from portfolio.data.fundamentals.read import TEMPLATE, read_fundamentals
from portfolio.data.fundamentals.table import Fundamentals
from portfolio.data.question import Question
from portfolio.errors import PortfolioError
from portfolio.text import listing
from portfolio.ui.screens.ranking import universe
from portfolio.ui.screens.ranking.universe import shelf_of
from portfolio.ui.widgets import inputs
from portfolio.ui.widgets.file_columns import TableUpload, answers_of, with_answer
from portfolio.ui.widgets.messages import escape_markdown, hold_error, show_held_error
from portfolio.ui.widgets.tables import download_file, download_table
from portfolio.ui.widgets.uploads import (
    FILE_TYPES,
    draw_choice,
    named_stream,
    take_upload,
    uploader,
)
from portfolio.workspace.dataset import Upload
from portfolio.workspace.fundamentals import BUILT_IN, DOW, FICTIONAL, IN_USE, Shelf, Source
from portfolio.workspace.settings.pages import ranking as settings
from portfolio.workspace.state import Workspace

_EXAMPLES = {FICTIONAL: "fictional", DOW: "dow"}
_KIND = "fundamentals"


def draw_source(workspace: Workspace) -> Source | None:
    """Draw the menu of what to rank, and return its fundamentals, or None for prices alone."""
    shelf, is_fictional = shelf_of(workspace), workspace.data.example == "fictional"
    earlier = universe.earlier_data(workspace)

    def choose(name: str) -> None:
        shelf.chosen = IN_USE if name == FICTIONAL else name
        if name == FICTIONAL:
            universe.use_fictional_market(workspace)
        elif name == IN_USE and is_fictional:
            universe.restore_earlier_data(workspace)

    # While the fictional market is in use, the first option is the way back from it.
    own = earlier if is_fictional else workspace.data
    names = [name for name in dict.fromkeys([*BUILT_IN, *shelf.sources]) if own or name != IN_USE]
    labels = {IN_USE: own.name} if own and is_fictional else {}
    chosen = FICTIONAL if is_fictional and shelf.chosen == IN_USE else shelf.chosen
    inputs.select(
        settings.SOURCE,
        options=names,
        format_func=lambda name: labels.get(name, name),
        width=250,
        **inputs.bound(settings.SOURCE, chosen, choose),
    )
    if chosen in _EXAMPLES and chosen not in shelf.sources:
        shelf.sources[chosen] = Source(chosen, load_example_fundamentals(_EXAMPLES[chosen]))
    return None if chosen == IN_USE else shelf.sources[chosen]


def draw_other_market(workspace: Workspace) -> None:
    """Say so if a file or a link ranks the fictional market beside other data, and offer both."""
    if not universe.ranks_other_market(workspace):
        return

    def follow(use_fictional: bool) -> None:
        shelf_of(workspace).chosen = IN_USE
        if use_fictional:
            universe.use_fictional_market(workspace)

    name = escape_markdown(workspace.data.name)
    with st.container(border=True, horizontal=True, vertical_alignment="center"):
        st.markdown(
            f"This file or link ranks the fictional market, but the other pages use {name}."
        )
        st.button(f"Rank {name}", on_click=follow, args=(False,))
        st.button("Use the fictional market everywhere", on_click=follow, args=(True,))


def _loader(workspace: Workspace) -> TableUpload:
    fields = {field: LABELS.get(field, field.replace("_", " ").capitalize()) for field in FIELDS}
    return TableUpload(workspace, _KIND, fields, _read, partial(_shelve, shelf_of(workspace)))


def _read(upload: Upload) -> Fundamentals:
    files = [named_stream(*file) for file in upload.files.items()]
    lag = inputs.value_of(settings.LAG_DAYS)
    return read_fundamentals(files, lag_days=lag, **answers_of(upload))


def _shelve(shelf: Shelf, upload: Upload, fundamentals: Fundamentals) -> None:
    asked = {keyword for _, keyword in upload.asked} | {q.keyword for q in fundamentals.questions}
    name = listing(upload.files, most=2)
    shelf.add(Source(name, fundamentals, upload.files, answers_of(upload), frozenset(asked)))


def _upload_of(source: Source) -> Upload:
    asked = frozenset((None, keyword) for keyword in source.asked)
    return Upload(source.files, {None: source.answers}, asked)


def draw_loading(workspace: Workspace, source: Source | None) -> None:
    """Draw the uploader, the template and the field for Yahoo's symbols."""
    shelf, loader = shelf_of(workspace), _loader(workspace)

    def upload() -> None:
        if files := take_upload("fundamentals"):
            loader.load(Upload({file.name: file.getvalue() for file in files}))

    def read_again() -> None:
        if source and source.files:
            loader.load(_upload_of(source))

    st.file_uploader(
        "A table with a row for each security",
        FILE_TYPES,
        accept_multiple_files=True,
        **uploader("fundamentals"),
        on_change=upload,
    )
    with st.container(horizontal=True):
        download_file("Template", TEMPLATE.encode, "fundamentals_template.csv")
        if source:
            table = source.fundamentals.table.set_index("ticker")
            download_table("These figures", lambda: table, "fundamentals.csv")
    if source:
        if "period_end" in source.fundamentals.table:
            inputs.number(settings.LAG_DAYS, on_change=read_again)
        for guess in source.fundamentals.guesses:
            if guess.keyword not in source.asked:
                _draw_guess(loader, source, guess)
    symbols = inputs.text(settings.SYMBOLS, height=68)
    if st.button("Fetch the figures", type="primary", width="stretch"):
        bar = st.progress(0.0, "Asking Yahoo")
        try:
            fundamentals = fetch_fundamentals(
                symbols, progress=lambda done: bar.progress(done, "Asking Yahoo")
            )
            shelf.add(Source("Yahoo", fundamentals))
        except PortfolioError as error:
            hold_error(_KIND, f"Nothing was loaded. {error}")
        st.rerun()


def _draw_guess(loader: TableUpload, source: Source, guess: Question) -> None:
    def answer(value: object) -> None:
        loader.load(with_answer(_upload_of(source), guess.keyword, value))

    draw_choice(guess, guess.text, settings.READER_CHOICE.of(guess.keyword).id, answer)


def draw_questions(workspace: Workspace, source: Source | None) -> None:
    """Draw why a file was not loaded, or else how the loaded one was read."""
    loader = _loader(workspace)
    show_held_error(_KIND)
    if loader.draw_waiting() or source is None:
        return
    keywords = source.asked - {"columns"}
    if source.files:
        loader.draw_columns(_upload_of(source), source.fundamentals)
    if asked := [guess for guess in source.fundamentals.guesses if guess.keyword in keywords]:
        with st.container(border=True):
            st.markdown(":material/help: **Please check**")
            for guess in asked:
                _draw_guess(loader, source, guess)
