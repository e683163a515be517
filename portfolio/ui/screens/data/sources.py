"""Loading data: an example, files, a pasted table, Yahoo, or means and covariances."""

import datetime as dt

import streamlit as st

from portfolio.data.examples import EXAMPLES
from portfolio.data.fetch import FREQUENCIES, fetch_history
from portfolio.data.reading.moments_table import read_moments
from portfolio.errors import PortfolioError
from portfolio.risk.deviation import Variance
from portfolio.ui.screens.data.reading import load, report
from portfolio.ui.widgets.parts import KEEP, synced
from portfolio.ui.widgets.uploads import FILE_TYPES, named_stream, take_upload, uploader
from portfolio.workspace.dataset import Dataset, Upload
from portfolio.workspace.state import Workspace

_CURRENCIES = [
    "USD",
    "EUR",
    "GBP",
    "CHF",
    "JPY",
    "CAD",
    "AUD",
    "INR",
    "CNY",
    "HKD",
    "SEK",
    "BRL",
    "ZAR",
]
_PERIODS = {"A year": 1, "A quarter": 4, "A month": 12, "A week": 52, "A trading day": 252}
_UNITS = {"Work it out": None, "Percent": True, "Decimals": False}
_MADE_UP = """Asset,Mean,Volatility,Shares,Bonds,Gold
Shares,8%,18%,1
Bonds,4%,6%,0.2,1
Gold,5%,16%,0.1,0.15,1"""


def draw_source(workspace: Workspace) -> None:
    panels = {
        "An example or a file": _draw_files,
        "A pasted table": _draw_paste,
        "Yahoo": _draw_yahoo,
        "Means and covariances": _draw_moments,
    }
    panels[st.selectbox("Load from", panels, key="source", **KEEP)](workspace)


def _draw_files(workspace: Workspace) -> None:
    titles = {example.title: name for name, example in EXAMPLES.items()}

    def load_example() -> None:
        if title := st.session_state["example"]:
            workspace.data = Dataset.of_example(titles[title])

    def load_files() -> None:
        if not (files := take_upload("upload")):
            return
        earlier = workspace.data.upload if st.session_state.get("join") else None
        contents = dict(earlier.files) if earlier else {}
        for file in files:
            name = file.name if file.name not in contents else f"{len(contents) + 1} {file.name}"
            contents[name] = file.getvalue()
        answers = dict(earlier.answers) if earlier else {}
        if earlier and None in answers:
            answers[next(iter(contents))] = answers.pop(None)
        load(workspace, Upload(contents, answers))

    key = synced("example", workspace.data.name if workspace.data.example else None)
    st.selectbox("Example", titles, key=key, on_change=load_example, placeholder="Choose one")
    st.file_uploader(
        "Or upload prices or returns",
        FILE_TYPES,
        accept_multiple_files=True,
        **uploader("upload"),
        on_change=load_files,
        help="Any common layout. Several files at once are joined by date.",
    )
    if workspace.data.upload is not None:
        st.checkbox("Join the next files to these", key="join")


def _draw_paste(workspace: Workspace) -> None:
    def load_text() -> None:
        load(
            workspace, Upload({"Pasted table": st.session_state["pasted"].encode(errors="replace")})
        )

    hint = "Copy the cells from a spreadsheet, headings included."
    st.text_area("Prices or returns", height=170, key="pasted", placeholder=hint, **KEEP)
    st.button("Load the table", type="primary", on_click=load_text, width="stretch")


def _draw_yahoo(workspace: Workspace) -> None:
    today, earliest = dt.date.today(), dt.date(1950, 1, 1)
    hint = "In Yahoo's spelling: BRK-B, VOD.L, ^GSPC, BTC-USD. Up to 200."
    symbols = st.text_area(
        "Symbols", height=68, key="symbols", placeholder="SPY, AGG, GLD", help=hint, **KEEP
    )
    left, right = st.columns(2)
    days = {"min_value": earliest, "max_value": today, "format": "YYYY-MM-DD", **KEEP}
    start = left.date_input("First day", dt.date(today.year - 5, 1, 1), key="fetch_start", **days)
    end = right.date_input("Last day", today, key="fetch_end", **days)
    frequency = left.selectbox(
        "Returns", FREQUENCIES, format_func=str.capitalize, key="fetch_frequency", **KEEP
    )
    currency = right.selectbox(
        "Currency",
        _CURRENCIES,
        None,
        key="currency",
        placeholder="As is",
        accept_new_options=True,
        **KEEP,
    )
    hint = "Lets yfinance mend slips of 100 times, missing splits and bad dividend adjustments."
    repair = st.checkbox("Repair wrong prices", key="repair", help=hint, **KEEP)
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
            report(f"Nothing was loaded. {error}")
        st.rerun()
    st.caption(
        "Yahoo's data is for personal use. It lacks delisted symbols, which flatters returns."
    )


def _draw_moments(workspace: Workspace) -> None:
    state = st.session_state

    def read(name: str, content: bytes) -> None:
        try:
            moments = read_moments(
                named_stream(name, content), percent=_UNITS[state["moments_units"]]
            )
        except PortfolioError as error:
            report(f"Nothing was loaded. {error}")
            return
        workspace.data = Dataset(name, moments, moments_per_year=_PERIODS[state["moments_period"]])
        state["measure"], state["moments_source"] = Variance.title, (name, content)

    def read_file() -> None:
        for file in take_upload("moments"):
            read(file.name, file.getvalue())

    def read_text() -> None:
        read("Typed means and covariances", state["moments_text"].encode(errors="replace"))

    def read_again() -> None:
        if workspace.history is None and "moments_source" in state:
            read(*state["moments_source"])

    hint = (
        "A row for each asset: its name, its mean, and its covariances under the assets' names. "
        "With a Volatility column, give correlations instead. One triangle is enough. The table "
        "shown at first is made up."
    )
    st.text_area("Type or paste", _MADE_UP, height=140, key="moments_text", help=hint, **KEEP)
    left, right = st.columns(2)
    left.selectbox("They are for", _PERIODS, key="moments_period", on_change=read_again, **KEEP)
    right.selectbox("They are in", _UNITS, key="moments_units", on_change=read_again, **KEEP)
    st.button("Use these figures", type="primary", on_click=read_text, width="stretch")
    st.file_uploader(
        "Or upload such a table", FILE_TYPES, **uploader("moments"), on_change=read_file
    )
