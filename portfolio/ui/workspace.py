"""Everything that one visitor has set. It lives in their session, and holds on every page."""

import datetime as dt
from collections.abc import Hashable
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any

import streamlit as st

from portfolio.data.examples import EXAMPLES, load_example
from portfolio.data.history import History
from portfolio.data.log import Question
from portfolio.figures.style import Colours, asset_colours
from portfolio.figures.units import Units
from portfolio.results.portfolio import Portfolio
from portfolio.risk.updr import UPDR
from portfolio.ui.mandate import Mandate


@dataclass(frozen=True)
class Upload:
    """A file, with the questions that it raised and the keywords that it is read with."""

    name: str
    content: bytes = field(repr=False)
    answers: dict[str, Any] = field(default_factory=dict)
    questions: tuple[Question, ...] = ()


@dataclass(frozen=True, eq=False)
class Dataset:
    """A loaded history and the part of it in use. Any change makes a new one, with no results."""

    name: str
    whole: History
    example: str | None = None
    upload: Upload | None = None
    #: None stands for every asset.
    assets: tuple[Hashable, ...] | None = None
    start: dt.date | None = None
    end: dt.date | None = None

    @classmethod
    def of_example(cls, example: str) -> "Dataset":
        return cls(EXAMPLES[example].title, load_example(example), example)

    @cached_property
    def history(self) -> History:
        """Raises DataError if the choice of assets and dates leaves too little."""
        if (self.assets, self.start, self.end) == (None, None, None):
            return self.whole
        return self.whole.select(self.assets, start=self.start, end=self.end)

    @cached_property
    def colours(self) -> Colours:
        return asset_colours(self.whole.returns.columns)

    @cached_property
    def results(self) -> dict[str, Any]:
        """Recent results on this data, oldest first."""
        return {}


@dataclass(frozen=True, eq=False)
class Kept:
    """A portfolio that the user kept, with what is needed to read its figures later."""

    name: str
    portfolio: Portfolio
    data_name: str
    units: Units


@dataclass
class Workspace:
    data: Dataset
    capital: float = 100_000.0
    #: A year's return on cash.
    cash_rate: float = 0.02
    mandate: Mandate = field(default_factory=Mandate)
    #: The priorities and boundaries that every UPDR uses.
    bands: UPDR = field(default_factory=UPDR)
    kept: list[Kept] = field(default_factory=list)

    @property
    def history(self) -> History:
        return self.data.history

    @property
    def units(self) -> Units:
        return Units(self.data.whole.periods_per_year)

    @property
    def period_rate(self) -> float:
        return self.units.per_period(self.cash_rate)

    def options(self) -> dict[str, Any]:
        """The keyword arguments that every model gets."""
        return {
            "limits": self.mandate.limits(self.history.returns.columns, self.units),
            "cash_rate": None if self.mandate.cash is None else self.period_rate,
        }

    def keep(self, name: str, portfolio: Portfolio) -> str:
        """Keep a portfolio under this name, numbered if it is taken."""
        taken, unique, number = {kept.name for kept in self.kept}, name, 1
        while unique in taken:
            number += 1
            unique = f"{name} ({number})"
        self.kept.append(Kept(unique, portfolio, self.data.name, self.units))
        return unique


def workspace() -> Workspace:
    if "workspace" not in st.session_state:
        st.session_state["workspace"] = Workspace(Dataset.of_example("industries"))
    current: Workspace = st.session_state["workspace"]
    return current
