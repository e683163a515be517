"""Controls for risk measures. A measure gets a control for each field that has one here."""

from collections.abc import Callable, Iterable
from dataclasses import fields
from typing import Any

import streamlit as st

from portfolio.analysis.ranking.two_step import SECOND_MEASURES
from portfolio.estimates.tails import (
    HistoricalTail,
    LaplaceTail,
    LogisticTail,
    NormalTail,
    StudentTail,
    Tail,
)
from portfolio.risk import MEASURES
from portfolio.risk.base import ConvexMeasure, IntegerMeasure, RiskMeasure
from portfolio.risk.updr import UPDR, PublishedUPDR
from portfolio.ui.compute import DEFAULT_SECONDS, time_kind
from portfolio.ui.widgets.parts import KEEP
from portfolio.workspace.state import Workspace

BY_TITLE = {kind.title: kind for kind in MEASURES}
CONVEX = [kind.title for kind in MEASURES if issubclass(kind, ConvexMeasure)]
OPTIMISABLE = [kind.title for kind in MEASURES if issubclass(kind, ConvexMeasure | IntegerMeasure)]
FAMILIES = [kind.name for kind in (NormalTail, StudentTail, LaplaceTail, LogisticTail)]
#: Those that are offered beside semivariance.
SECOND = [kind.title for kind in (*SECOND_MEASURES, PublishedUPDR)]


def second_four(chosen: type[RiskMeasure]) -> list[type[RiskMeasure]]:
    """The thesis's four second measures, with the published UPDR if that is the one in use."""
    return [chosen if (kind, chosen) == (UPDR, PublishedUPDR) else kind for kind in SECOND_MEASURES]


def _number(
    label: str, low: float, high: float, step: float, **more: Any
) -> Callable[[str, Any], Any]:
    def draw(key: str, default: Any) -> Any:
        return st.number_input(label, low, high, default, step, key=key, **more, **KEEP)

    return draw


def _switch(label: str, hint: str) -> Callable[[str, Any], Any]:
    return lambda key, default: st.checkbox(label, default, key=key, help=hint, **KEEP)


#: Field, then its control, the control's first value, and what that is divided by.
_CONTROLS: dict[str, tuple[Callable[[str, Any], Any], Any, float | None]] = {
    "confidence": (
        _number(
            "Confidence, %",
            50.0,
            99.9,
            1.0,
            format="%g",
            help="95 looks at the worst 5% of periods.",
        ),
        95.0,
        100,
    ),
    "target": (
        _number(
            "Target, %", -100.0, 100.0, 0.1, format="%g", help="A return in one period of the data."
        ),
        0.0,
        100,
    ),
    "order": (_number("Order", 1, 2, 1, help="2 squares each shortfall."), 1, None),
    "ddof": (
        _switch("Divide by periods less one", "As spreadsheets do. The thesis mostly does not."),
        True,
        None,
    ),
    "from_start": (
        _switch("Count the starting capital as a peak", "The thesis does not."),
        True,
        None,
    ),
    "big_m": (
        _number("Constant M", 0.0, 1e7, 1.0, format="%g", help="10 reproduces Table 4.1."),
        10.0,
        None,
    ),
    "printed_sign": (
        _switch("Start band 1 as printed", "At a loss equal to the mean return."),
        False,
        None,
    ),
    "seed": (_number("Monte Carlo seed", 0, 10**9, 1), 0, None),
    "resample": (
        _switch("Draw from the history", "Otherwise from a normal distribution."),
        False,
        None,
    ),
}
#: These stay in view, and the others go under "More settings".
MAIN = ("confidence", "target")


def field_names(kinds: Iterable[type[RiskMeasure]]) -> list[str]:
    return [*dict.fromkeys(field.name for kind in kinds for field in fields(kind))]  # type: ignore[arg-type]


def draw_freedom(prefix: str = "") -> None:
    _number("Student-t's degrees of freedom", 2.1, 200.0, 1.0, format="%g")(f"{prefix}freedom", 6.0)


def draw_loss(key: str, usual: float, hint: str) -> float:
    """A loss limit as a fraction, which is `usual` while the field is empty."""
    shown: dict[str, Any] = {"placeholder": f"{100 * usual:.3g}", "help": hint, **KEEP}
    typed = st.number_input("Loss limit, %", -1e3, 1e3, None, 0.5, "%g", key=key, **shown)
    return usual if typed is None else typed / 100


def tails(prefix: str = "") -> dict[str, Tail]:
    """Every tail by name, with the degrees of freedom that are set."""
    student = StudentTail(st.session_state.get(f"{prefix}freedom", 6.0))
    every = NormalTail(), student, LaplaceTail(), LogisticTail(), HistoricalTail()
    return {tail.name: tail for tail in every}


def draw_controls(names: Iterable[str], prefix: str = "") -> None:
    for name in names:
        if name == "tail":
            st.selectbox("Tail", FAMILIES, 1, key=f"{prefix}tail", **KEEP)
            draw_freedom(prefix)
        elif name in _CONTROLS:
            draw, default, _ = _CONTROLS[name]
            draw(prefix + name, default)


def build(kind: type[RiskMeasure], workspace: Workspace, prefix: str = "") -> RiskMeasure:
    """The measure with the current values of its controls, whether or not they are on screen."""
    settings = {}
    for name in field_names([kind]):
        if name in ("priorities", "boundaries"):
            settings[name] = getattr(workspace.bands, name)
        elif name == "tail":
            settings[name] = tails(prefix)[st.session_state.get(f"{prefix}tail", StudentTail.name)]
        elif name in _CONTROLS:
            _, default, divisor = _CONTROLS[name]
            value = st.session_state.get(prefix + name, default)
            settings[name] = round(value / divisor, 12) if divisor else value
    return kind(**settings)


def draw_time_limit(kind: type[RiskMeasure]) -> None:
    family = time_kind(kind)
    _number("Time limit, seconds", 1, 600, 5)(f"seconds_{family}", DEFAULT_SECONDS[family])


def link_to_priorities() -> None:
    st.page_link(
        "pages/updr.py", label="Set the priorities on the UPDR page", icon=":material/tune:"
    )
