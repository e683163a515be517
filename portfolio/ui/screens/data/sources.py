"""Loading data: an example, files, a pasted table, Yahoo, or means and covariances."""

import datetime as dt

import streamlit as st

from portfolio.data.fetch import fetch_history
from portfolio.data.reading.moments_table import read_moments
from portfolio.errors import PortfolioError
from portfolio.risk.deviation import Variance
from portfolio.ui.screens.data.reading import load
from portfolio.ui.screens.data.update import load_or_offer_update
from portfolio.ui.widgets import inputs
from portfolio.ui.widgets.messages import hold_error
from portfolio.ui.widgets.uploads import FILE_TYPES, named_stream, take_upload, uploader
from portfolio.workspace.dataset import Dataset, Upload
from portfolio.workspace.settings.measures import measure_id
from portfolio.workspace.settings.pages import data as settings
from portfolio.workspace.settings.pages import frontier
from portfolio.workspace.state import Workspace


def draw_source(workspace: Workspace) -> None:
    panels = {
        settings.FILES: _draw_files,
        settings.PASTE: _draw_paste,
        settings.YAHOO: _draw_yahoo,
        settings.MOMENTS: _draw_moments,
    }
    panels[inputs.select(settings.SOURCE)](workspace)


def _draw_files(workspace: Workspace) -> None:
    def load_example(example: str | None) -> None:
        if example is not None:
            workspace.load_example(example)

    def load_files() -> None:
        if not (files := take_upload("upload")):
            return
        earlier = workspace.data.upload if inputs.value_of(settings.JOIN) else None
        contents = dict(earlier.files) if earlier else {}
        for file in files:
            name = file.name if file.name not in contents else f"{len(contents) + 1} {file.name}"
            contents[name] = file.getvalue()
        answers = dict(earlier.answers) if earlier else {}
        if earlier and (shared := answers.pop(None, None)):
            answers[next(iter(contents))] = shared
        if earlier is None:
            load_or_offer_update(workspace, Upload(contents))
        else:
            load(workspace, Upload(contents, answers, updates=earlier.updates), joins=True)

    bound = inputs.bound(settings.EXAMPLE, workspace.data.unchanged_example, load_example)
    inputs.select(settings.EXAMPLE, **bound)
    st.file_uploader(
        "Or upload prices or returns",
        FILE_TYPES,
        accept_multiple_files=True,
        **uploader("upload"),
        on_change=load_files,
        help="Any common layout. Several files at once are joined by date.",
    )
    if workspace.data.upload is not None:
        inputs.checkbox(settings.JOIN)


def _draw_paste(workspace: Workspace) -> None:
    def load_text() -> None:
        content = inputs.value_of(settings.PASTED).encode(errors="replace")
        load_or_offer_update(workspace, Upload({"Pasted table": content}))

    inputs.text(settings.PASTED, height=170)
    st.button("Load the table", type="primary", on_click=load_text, width="stretch")


def _draw_yahoo(workspace: Workspace) -> None:
    today = dt.date.today()
    symbols = inputs.text(settings.SYMBOLS, height=68)
    left, right = st.columns(2)
    five_years_ago = dt.date(today.year - 5, 1, 1)
    start = inputs.date(settings.FETCH_START, left, default=five_years_ago, max_value=today)
    end = inputs.date(settings.FETCH_END, right, default=today, max_value=today)
    frequency = inputs.select(settings.FETCH_FREQUENCY, left)
    currency = inputs.select(settings.CURRENCY, right, settings.CURRENCIES, accept_new_options=True)
    repair = inputs.checkbox(settings.REPAIR)
    if st.button("Fetch", type="primary", width="stretch"):
        bar = st.progress(0.0, "Asking Yahoo")
        try:
            history = fetch_history(
                symbols,
                start=start,
                end=end,
                frequency=frequency,
                currency=currency,
                repair=repair,
                progress=lambda done: bar.progress(done, "Asking Yahoo"),
            )
            workspace.data = Dataset("Yahoo", history)
        except PortfolioError as error:
            hold_error("data", f"Nothing was loaded. {error}")
        st.rerun()
    st.caption(
        "Yahoo's data is for personal use. It lacks delisted symbols, which flatters returns."
    )


def _draw_moments(workspace: Workspace) -> None:
    def read(name: str, content: bytes) -> None:
        is_percent = settings.IS_PERCENT[inputs.value_of(settings.MOMENTS_UNITS)]
        try:
            moments = read_moments(named_stream(name, content), percent=is_percent)
        except PortfolioError as error:
            hold_error("data", f"Nothing was loaded. {error}")
            return
        per_year = settings.PERIODS_PER_YEAR[inputs.value_of(settings.MOMENTS_PERIOD)]
        workspace.data = Dataset(name, moments, moments_per_year=per_year)
        workspace.by_page["moments_file"] = name, content
        inputs.assign(frontier.MEASURE, measure_id(Variance))

    def read_file() -> None:
        for file in take_upload("moments"):
            read(file.name, file.getvalue())

    def read_text() -> None:
        content = inputs.value_of(settings.MOMENTS_TEXT).encode(errors="replace")
        read("Typed means and covariances", content)

    def read_again() -> None:
        if workspace.history is None and "moments_file" in workspace.by_page:
            read(*workspace.by_page["moments_file"])

    inputs.text(settings.MOMENTS_TEXT, height=140)
    left, right = st.columns(2)
    inputs.select(settings.MOMENTS_PERIOD, left, on_change=read_again)
    inputs.select(settings.MOMENTS_UNITS, right, on_change=read_again)
    st.button("Use these figures", type="primary", on_click=read_text, width="stretch")
    st.file_uploader(
        "Or upload such a table", FILE_TYPES, **uploader("moments"), on_change=read_file
    )
