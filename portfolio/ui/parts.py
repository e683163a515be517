"""Small pieces of screen that every panel uses."""

import re
from collections.abc import Callable, Iterable
from typing import Any, Final

import pandas as pd
import plotly.graph_objects as go
import streamlit as st

from portfolio.errors import PortfolioError
from portfolio.export.tables import to_csv
from portfolio.risk.base import RiskMeasure

#: Passed to a keyed widget, this keeps its value while it is hidden or on another page.
KEEP: Final[dict[str, Any]] = {"persist_state": "session"}
_CHART = {"displaylogo": False, "modeBarButtons": [["toImage", "resetScale2d"]]}


def plain(text: object) -> str:
    """Text in which Markdown finds no link, formula, tag or emphasis."""
    return re.sub(r"([\\`*_\[\]<>$:~|#&!])", r"\\\1", str(text))


def show_error(error: PortfolioError | str) -> None:
    st.error(plain(error), icon=":material/error:")


def show_notes(notes: Iterable[str]) -> None:
    if unique := [plain(note) for note in dict.fromkeys(notes)]:
        body = unique[0] if len(unique) == 1 else "\n".join(f"- {note}" for note in unique)
        st.info(body, icon=":material/info:")


def chart(
    figure: go.Figure, key: str, alt: str, on_click: Callable[[], None] | None = None
) -> None:
    clicks: dict[str, Any] = {"on_select": on_click, "selection_mode": "points"} if on_click else {}
    st.plotly_chart(figure, key=key, alt=alt, config=_CHART, **clicks)


def table(
    frame: pd.DataFrame, percent: Iterable[str] = (), money: Iterable[str] = (), decimals: int = 2
) -> None:
    """Show a table whose `percent` columns hold fractions."""
    formats = {name: st.column_config.NumberColumn(format=f"%.{decimals}f%%") for name in percent}
    frame = frame.assign(**{name: 100 * frame[name] + 0.0 for name in formats})
    formats |= {name: st.column_config.NumberColumn(format="%,.2f") for name in money}
    height: Any = "content" if len(frame) <= 20 else 520
    st.dataframe(frame, column_config=formats, hide_index=True, height=height, placeholder="")


def download(
    label: str, build: Callable[[], pd.DataFrame], file_name: str, key: str | None = None
) -> None:
    """A button that builds its CSV only when it is clicked."""
    st.download_button(
        label,
        lambda: to_csv(build()),
        file_name,
        "text/csv",
        key=key or f"download_{file_name}",
        on_click="ignore",
        icon=":material/download:",
    )


def how_it_works(measure: RiskMeasure, method: str) -> None:
    explanation = measure.explanation
    with st.expander("How it works"):
        st.markdown(explanation.meaning)
        st.latex(explanation.formula)
        st.caption(
            r"$r$ is the portfolio's return in each of $s$ periods, $m$ its mean, "
            r"$L = -r$ the loss, $\alpha$ the confidence and $E$ the average over periods. "
            f"Source: {explanation.source}."
        )
        st.markdown(method)
