"""Small pieces of screen that every panel uses."""

import re
from collections.abc import Callable, Hashable, Iterable, Mapping
from typing import Any, Final

import pandas as pd
import plotly.graph_objects as go
import streamlit as st

from portfolio.errors import PortfolioError
from portfolio.export.tables import to_csv
from portfolio.figures.common import style
from portfolio.risk.base import RiskMeasure

#: Passed to a keyed widget, this keeps its value while it is hidden or on another page.
KEEP: Final[dict[str, Any]] = {"persist_state": "session"}
PRESENTING = "presenting"
_CHART = {"displaylogo": False, "modeBarButtons": [["toImage", "resetScale2d"]]}


class HaltError(Exception):
    """Ends a page early. Unlike `st.stop`, it lets the shell finish."""


def escape_markdown(text: object) -> str:
    """Text in which Markdown finds no link, formula, tag or emphasis."""
    return re.sub(r"([\\`*_\[\]<>$:~|#&!])", r"\\\1", str(text))


def synced(key: str, value: object) -> str:
    """A widget's key, set to show this value whatever the widget last held."""
    st.session_state[key] = value
    return key


def show_error(error: PortfolioError | str) -> None:
    st.error(escape_markdown(error), icon=":material/error:")


def say(first: str, *more: str) -> None:
    """A result read aloud: one sentence in bold, and any others."""
    st.markdown(f"**{escape_markdown(first)}** {escape_markdown(' '.join(more))}")


def number(
    label: str,
    key: str,
    first: float,
    low: float,
    high: float,
    step: float,
    hint: str | None = None,
    form: str = "%g",
) -> float:
    return st.number_input(
        label, float(low), float(high), first, float(step), form, key=key, help=hint, **KEEP
    )


def share(
    label: str,
    key: str,
    first: float,
    low: float = 0,
    high: float = 100,
    step: float = 1,
    hint: str | None = None,
) -> float:
    """A field in percent, whose value comes back as a fraction."""
    return number(f"{label}, %", key, first, low, high, step, hint) / 100


def optional_share(label: str, key: str, low: float, high: float, hint: str) -> float | None:
    look = {"key": key, "placeholder": "None", "help": hint, **KEEP}
    typed = st.number_input(f"{label}, %", float(low), float(high), None, 0.5, "%g", **look)
    return None if typed is None else typed / 100


def some_assets(label: str, key: str, assets: pd.Index) -> list[Hashable]:
    """Those of the chosen that the data has. The others stay chosen, for when they return."""
    offered = dict.fromkeys([*assets, *st.session_state.get(key, ())])
    chosen = st.multiselect(label, [*offered], key=key, placeholder="None", **KEEP)
    return [asset for asset in chosen if asset in assets]


def show_notes(notes: Iterable[str]) -> None:
    if unique := [escape_markdown(note) for note in dict.fromkeys(notes)]:
        body = unique[0] if len(unique) == 1 else "\n".join(f"- {note}" for note in unique)
        st.info(body, icon=":material/info:")


def chart(
    figure: go.Figure, key: str, alt: str, on_click: Callable[[], None] | None = None
) -> None:
    clicks: dict[str, Any] = {"on_select": on_click, "selection_mode": "points"} if on_click else {}
    if st.session_state.get(PRESENTING):
        figure = style.enlarged(figure)
    st.plotly_chart(figure, key=key, alt=alt, config=_CHART, **clicks)


def table(
    frame: pd.DataFrame,
    percent: Iterable[str] = (),
    decimals: int = 2,
    whole: Iterable[str] = (),
    **more: Any,
) -> None:
    """Show a table whose `percent` columns hold fractions. Other decimals get two places.

    The `whole` columns get none. `more` goes to Streamlit.
    """
    formats = {name: st.column_config.NumberColumn(format=f"%.{decimals}f%%") for name in percent}
    frame = frame.assign(**{name: 100 * frame[name] + 0.0 for name in formats})
    formats |= {name: st.column_config.NumberColumn(format="%,.0f") for name in whole}
    others = [name for name in frame.select_dtypes("float") if name not in formats]
    formats |= {name: st.column_config.NumberColumn(format="%,.2f") for name in others}
    more.setdefault("height", "content" if len(frame) <= 20 else 520)
    st.dataframe(frame, column_config=formats, hide_index=True, placeholder="", **more)


def edit_by_asset(name: str, assets: pd.Index, columns: dict[str, dict[Hashable, float]]) -> None:
    """The editor in a popover, since the sidebar is too narrow for a table."""
    with st.popover(name, icon=":material/edit:", width="stretch"):
        asset_editor(name, assets, columns, -1000, 1000, 400)


def asset_editor(
    name: str,
    assets: pd.Index,
    columns: dict[str, dict[Hashable, float]],
    least: float,
    most: float,
    width: int = 520,
) -> None:
    """A table of percentages that writes each edit straight into the given dicts."""
    key = f"{name}_{hash((*assets, *columns))}"

    def store() -> None:
        for row, edits in st.session_state[key]["edited_rows"].items():
            for column, typed in edits.items():
                columns[column].pop(assets[int(row)], None)
                if typed is not None:
                    columns[column][assets[int(row)]] = typed / 100

    frame = pd.DataFrame({"Asset": assets.map(str)})
    formats: dict[str, Any] = {"Asset": st.column_config.TextColumn(disabled=True)}
    for column, values in columns.items():
        frame[column] = [100 * values.get(asset, float("nan")) for asset in assets]
        formats[column] = st.column_config.NumberColumn(
            format="%.4g%%", min_value=least, max_value=most
        )
    st.data_editor(
        frame,
        column_config=formats,
        hide_index=True,
        placeholder="",
        key=key,
        on_change=store,
        row_height=28,
        width=width,
    )


def tabs(key: str, panels: Mapping[str, Callable[..., None]], *arguments: object) -> None:
    """Only the open tab's panel is called, and its errors stay inside it."""
    for tab, panel in zip(
        st.tabs([*panels], key=key, on_change="rerun"), panels.values(), strict=True
    ):
        if tab.open:
            with tab:
                try:
                    panel(*arguments)
                except PortfolioError as error:
                    show_error(error)


def download(
    label: str, build: Callable[[], pd.DataFrame], file_name: str, key: str | None = None
) -> None:
    download_file(label, lambda: to_csv(build()), file_name, key)


def download_file(
    label: str, build: Callable[[], bytes], file_name: str, key: str | None = None, **look: Any
) -> None:
    """A button that builds its file only when it is clicked."""
    key = key or f"download_{file_name}"
    st.download_button(
        label, build, file_name, key=key, on_click="ignore", icon=":material/download:", **look
    )


def more_settings(box: Any) -> Any:
    """Presenting hides whatever has a key that starts with "advanced"."""
    return box.popover("More settings", width="stretch", key="advanced_settings")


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


def views(
    key: str,
    panels: Mapping[str, tuple[Callable[..., None], str, str]],
    widths: list[float],
    *given: Any,
) -> None:
    """A menu of panels, each with a formula and its explanation.

    The chosen one also gets the columns beside the menu, for its controls.
    """
    menu, *boxes = st.columns(widths, vertical_alignment="bottom")
    draw, formula, words = panels[menu.selectbox("View", panels, key=key, **KEEP)]
    draw(*given, boxes)
    explain(formula, words)


def explain(formula: str, words: str) -> None:
    with st.expander("How it works"):
        st.latex(formula)
        st.markdown(words)
