"""Warning of prices in other currencies than the workspace's, and converting them."""

from collections.abc import Hashable
from typing import Any

import pandas as pd
import streamlit as st

from portfolio.data.calendar.shared_dates import format_date
from portfolio.data.exchange import major_unit
from portfolio.data.history import History
from portfolio.data.question import question_notes
from portfolio.data.rate_names import find_rate, guess_pair, with_cross_rates
from portfolio.data.reading.read import read_history
from portfolio.errors import DataError, PortfolioError
from portfolio.text import listing
from portfolio.ui.widgets.messages import escape_markdown, hold_error, show_held_error, show_notes
from portfolio.ui.widgets.uploads import FILE_TYPES, named_stream, take_upload, uploader
from portfolio.workspace.dataset import Conversion
from portfolio.workspace.fetching import fetch_rate
from portfolio.workspace.state import Workspace

#: The key in `Workspace.by_page` of the uploaded rates, with the reader's doubts about them.
_FILE = "exchange_rates"
_YAHOO = "Fetch from Yahoo"


def draw_currencies(workspace: Workspace, history: History) -> None:
    data, home, stated = workspace.data, workspace.currency, workspace.asset_table["currency"]
    used = [*history.returns, *([] if history.benchmark is None else [history.benchmark.name])]
    waiting = _foreign(workspace.price_currencies, used, home)
    if not waiting and data.conversion is None:
        return
    if waiting:
        groups = [
            f"{listing([name for name in waiting if waiting[name] == code], 4)} in {code}"
            for code in dict.fromkeys(waiting.values())
        ]
        st.warning(
            escape_markdown(
                f"The workspace is in {home}, but some prices are not: {'; '.join(groups)}. Their "
                "returns leave out exchange rates until you convert them."
            ),
            icon=":material/currency_exchange:",
        )
    foreign = _foreign(data.unconverted.price_currencies(stated), used, home)
    with st.expander("Exchange rates", expanded=bool(waiting)):
        show_held_error("rates")
        majors = dict.fromkeys(major_unit(code)[0] for code in foreign.values())
        rates = dict(_draw_rate(workspace, code) for code in majors if code != home)
        if rates:
            _draw_upload(workspace)
        with st.container(horizontal=True):
            if foreign:
                arguments = workspace, rates, foreign
                st.button(f"Convert to {home}", type="primary", on_click=_convert, args=arguments)
            if data.conversion:
                st.button("Undo the conversion", on_click=_undo, args=(workspace,))


def _foreign(currencies: pd.Series, used: list[Hashable], home: str) -> dict[Hashable, str]:
    return {name: code for name in used if (code := currencies.get(name)) not in (None, home)}


def _draw_rate(workspace: Workspace, foreign: str) -> tuple[str, Any]:
    """Draw the choice of one rate, and return its pair and its column or Series. None is Yahoo."""
    home, whole = workspace.currency, workspace.data.unconverted.whole
    assert isinstance(whole, History)
    uploaded = with_cross_rates(workspace.by_page.get(_FILE, (pd.DataFrame(),))[0], home)
    sources: dict[str, Any] = {str(name): name for name in whole.columns}
    sources |= {str(name): uploaded[name].dropna() for name in uploaded}
    suggested = find_rate(uploaded, foreign, home) or find_rate(whole.columns, foreign, home)
    pairs, applied = (foreign + home, home + foreign), {}
    for pair, rate in workspace.data.conversion.rates.items() if workspace.data.conversion else ():
        if pair in pairs:
            suggested = str(rate.name if isinstance(rate, pd.Series) else rate)
            sources.setdefault(suggested, rate)
            applied[suggested] = pair
    labels = [_YAHOO, *sources]
    left, right = st.columns([2, 3], vertical_alignment="bottom")
    first: int = labels.index(str(suggested or _YAHOO))
    label = left.selectbox(
        f"Rate for {foreign}",
        labels,
        index=first,
        key=f"visit_rate_{foreign}{home}_{suggested}",
    )
    if label == _YAHOO:
        right.caption(f"Yahoo's {pairs[0]}=X is the price of 1 {foreign} in {home}.")
        return pairs[0], None
    rate, origin = sources[label], whole._source
    number, when = "…", ""
    if isinstance(rate, pd.Series) or origin.are_prices:
        values = rate if isinstance(rate, pd.Series) else origin.table[rate]
        if len(values := values.dropna()):
            number, when = f"{values.iloc[-1]:,.5g}", f" on {format_date(values.index[-1])}"
    pair = right.radio(
        f"Quoted{when} as",
        pairs,
        index=pairs.index(applied.get(label) or guess_pair(label, foreign, home)),
        format_func=lambda pair: f"1 {pair[:3]} = {number} {pair[3:]}",
        horizontal=True,
        key=f"visit_quote_{foreign}{home}_{label}",
    )
    return pair, rate


def _draw_upload(workspace: Workspace) -> None:
    def read() -> None:
        if not (files := take_upload("rates")):
            return
        try:
            streams = [named_stream(file.name, file.getvalue()) for file in files]
            found = read_history(streams, kind="prices", yields=False, frozen_prices="keep")
            if not isinstance(found.returns.index, pd.DatetimeIndex):
                raise DataError("They have no dates. Give a row for each date.")
        except PortfolioError as error:
            hold_error("rates", f"The rates were not loaded. {error}")
            return
        workspace.by_page[_FILE] = found._source.table, question_notes(found.questions)

    st.file_uploader(
        "Or upload exchange rates",
        FILE_TYPES,
        accept_multiple_files=True,
        **uploader("rates"),
        on_change=read,
    )
    if _FILE in workspace.by_page:
        show_notes(workspace.by_page[_FILE][1])


def _convert(workspace: Workspace, chosen: dict[str, Any], foreign: dict[Hashable, str]) -> None:
    data = workspace.data
    try:
        rates = {p: fetch_rate(data, p) if rate is None else rate for p, rate in chosen.items()}
        converted = data.derived(conversion=Conversion(workspace.currency, rates, foreign))
        converted.check()
    except PortfolioError as error:
        hold_error("rates", f"Nothing was converted. {error}")
    else:
        workspace.data = converted


def _undo(workspace: Workspace) -> None:
    workspace.data = workspace.data.unconverted
