"""Chooses, loads and fetches the fundamentals, and finds the prices that go with them."""

from dataclasses import replace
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
from portfolio.ui.widgets import inputs
from portfolio.ui.widgets.file_columns import TableUpload, answers_of, with_answer
from portfolio.ui.widgets.messages import hold_error, show_held_error
from portfolio.ui.widgets.tables import download_file, download_table
from portfolio.ui.widgets.uploads import (
    FILE_TYPES,
    draw_choice,
    named_stream,
    take_upload,
    uploader,
)
from portfolio.workspace.dataset import Dataset, Upload
from portfolio.workspace.fundamentals import DOW, FICTIONAL, Shelf, Source
from portfolio.workspace.settings.pages import ranking as settings
from portfolio.workspace.state import Workspace

_EXAMPLES = {FICTIONAL: "fictional", DOW: "dow"}
_KIND = "fundamentals"


def shelf_of(workspace: Workspace) -> Shelf:
    shelf: Shelf = workspace.by_page.setdefault("fundamentals", Shelf())
    return shelf


def draw_source(workspace: Workspace) -> Source:
    shelf = shelf_of(workspace)
    names = [*dict.fromkeys([*_EXAMPLES, *shelf.sources])]

    def choose(name: str) -> None:
        shelf.chosen = name

    binding = inputs.bound(settings.SOURCE, shelf.chosen, choose)
    inputs.select(settings.SOURCE, options=names, **binding)
    if shelf.chosen not in shelf.sources:
        shelf.add(Source(shelf.chosen, load_example_fundamentals(_EXAMPLES[shelf.chosen])))
    return shelf.sources[shelf.chosen]


def pool_prices(workspace: Workspace, source: Source) -> Dataset:
    """Return the workspace's data without an earlier short list, or the fictional market's own."""
    if source.name != FICTIONAL or workspace.data.example == "fictional":
        return workspace.data.unselected
    shelf = shelf_of(workspace)
    if shelf.fictional_prices is None:
        shelf.fictional_prices = replace(Dataset.of_example("fictional"), frequency="monthly")
    return shelf.fictional_prices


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


def draw_loading(workspace: Workspace, source: Source) -> None:
    """Draw the uploader, the template and the field for Yahoo's symbols."""
    shelf, loader = shelf_of(workspace), _loader(workspace)

    def upload() -> None:
        if files := take_upload("fundamentals"):
            loader.load(Upload({file.name: file.getvalue() for file in files}))

    def read_again() -> None:
        if source.files:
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
        table = source.fundamentals.table.set_index("ticker")
        download_table("These figures", lambda: table, "fundamentals.csv")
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


def draw_questions(workspace: Workspace, source: Source) -> None:
    """Draw why a file was not loaded, or else how the loaded one was read."""
    loader, keywords = _loader(workspace), source.asked - {"columns"}
    show_held_error(_KIND)
    if loader.draw_waiting():
        return
    if source.files:
        loader.draw_columns(_upload_of(source), source.fundamentals)
    if asked := [guess for guess in source.fundamentals.guesses if guess.keyword in keywords]:
        with st.container(border=True):
            st.markdown(":material/help: **Please check**")
            for guess in asked:
                _draw_guess(loader, source, guess)
