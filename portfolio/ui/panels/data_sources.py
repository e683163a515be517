"""Loading data: an example, files, a pasted table, Yahoo, or means and covariances."""

import datetime as dt

import streamlit as st

from portfolio.data.fetch import fetch_history
from portfolio.data.reading.moments_table import read_moments
from portfolio.errors import PortfolioError
from portfolio.risk.deviation import Variance
from portfolio.ui.panels.data_reading import load
from portfolio.ui.panels.data_update import load_or_offer_update
from portfolio.ui.widgets import inputs
from portfolio.ui.widgets.messages import hold_error, show_held_error
from portfolio.ui.widgets.uploads import FILE_TYPES, named_stream, take_upload, uploader
from portfolio.workspace.dataset import Dataset, Upload
from portfolio.workspace.settings.measures import measure_id
from portfolio.workspace.settings.pages import data as settings
from portfolio.workspace.settings.pages import frontier
from portfolio.workspace.settings.sidebar import CURRENCIES
from portfolio.workspace.state import Workspace

_ARRIVED = "visit_data_arrived"
_YAHOO_TERMS = (
    "Yahoo's data is for personal use. It lacks delisted symbols, which flatters returns."
)


def draw_own_prices(workspace: Workspace) -> bool:
    """Draw a drop zone and a field for tickers, for a page other than Data.

    Return True, once, when they have given new data or an update that awaits an answer. The caller
    should then open the Data page, which shows what was read and asks the reader's questions.
    """
    _draw_drop_zone(workspace, may_join=False)
    with st.container(horizontal=True, vertical_alignment="bottom", gap="xsmall", wrap=False):
        inputs.text(settings.SYMBOLS, label="Or type tickers")
        is_asked = st.button("Fetch", help=_YAHOO_TERMS)
    if is_asked:
        _fetch(workspace)
    show_held_error("data")
    return bool(st.session_state.pop(_ARRIVED, False))


def draw_source(workspace: Workspace) -> None:
    panels = {
        settings.FILES: _draw_examples,
        settings.PASTE: _draw_paste,
        settings.YAHOO: _draw_yahoo,
        settings.MOMENTS: _draw_moments,
    }
    st.session_state.pop(_ARRIVED, None)
    _draw_drop_zone(workspace, may_join=True)
    if workspace.data.upload is not None:
        inputs.checkbox(settings.JOIN)
    panels[inputs.select(settings.SOURCE)](workspace)


def _draw_examples(workspace: Workspace) -> None:
    def load_example(example: str | None) -> None:
        if example is not None:
            workspace.load_example(example)

    bound = inputs.bound(settings.EXAMPLE, workspace.data.unchanged_example, load_example)
    inputs.select(settings.EXAMPLE, label_visibility="collapsed", **bound)


def _draw_drop_zone(workspace: Workspace, may_join: bool) -> None:
    def load_files() -> None:
        if not (files := take_upload("upload")):
            return
        earlier = workspace.data.upload if may_join and inputs.value_of(settings.JOIN) else None
        contents = dict(earlier.files) if earlier else {}
        for file in files:
            name = file.name if file.name not in contents else f"{len(contents) + 1} {file.name}"
            contents[name] = file.getvalue()
        answers = dict(earlier.answers) if earlier else {}
        if earlier and (shared := answers.pop(None, None)):
            answers[next(iter(contents))] = shared
        if earlier is None:
            st.session_state[_ARRIVED] = load_or_offer_update(workspace, Upload(contents))
        else:
            load(workspace, Upload(contents, answers, updates=earlier.updates), joins=True)

    st.file_uploader(
        "Upload prices or returns",
        FILE_TYPES,
        accept_multiple_files=True,
        **uploader("upload"),
        on_change=load_files,
        help="Any common layout. Several files at once are joined by date.",
    )


def _draw_paste(workspace: Workspace) -> None:
    def load_text() -> None:
        content = inputs.value_of(settings.PASTED).encode(errors="replace")
        load_or_offer_update(workspace, Upload({"Pasted table": content}))

    inputs.text(settings.PASTED, height=170)
    st.button("Load the table", type="primary", on_click=load_text, width="stretch")


def _default_dates() -> tuple[dt.date, dt.date]:
    today = dt.date.today()
    return dt.date(today.year - 5, 1, 1), today


def _draw_yahoo(workspace: Workspace) -> None:
    first, today = _default_dates()
    inputs.text(settings.SYMBOLS, height=68)
    left, right = st.columns(2)
    start = inputs.date(settings.FETCH_START, left, default=first, max_value=today)
    end = inputs.date(settings.FETCH_END, right, default=today, max_value=today)
    inputs.select(settings.FETCH_FREQUENCY, left)
    inputs.select(settings.CURRENCY, right, CURRENCIES, accept_new_options=True)
    inputs.checkbox(settings.REPAIR)
    if st.button("Fetch", type="primary", width="stretch"):
        _fetch(workspace, (start, end))
    st.caption(_YAHOO_TERMS)


def _fetch(
    workspace: Workspace, dates: tuple[dt.date | None, dt.date | None] | None = None
) -> None:
    """Fetch the typed tickers as the workspace's data, and run the page again."""
    start, end = dates or _default_dates()
    bar = st.progress(0.0, "Asking Yahoo")
    try:
        history = fetch_history(
            inputs.value_of(settings.SYMBOLS),
            start=start,
            end=end,
            frequency=inputs.value_of(settings.FETCH_FREQUENCY),
            currency=inputs.value_of(settings.CURRENCY),
            repair=inputs.value_of(settings.REPAIR),
            progress=lambda done: bar.progress(done, "Asking Yahoo"),
        )
    except PortfolioError as error:
        hold_error("data", f"Nothing was loaded. {error}")
    else:
        workspace.data = Dataset("Yahoo", history)
        st.session_state[_ARRIVED] = True
    st.rerun()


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
