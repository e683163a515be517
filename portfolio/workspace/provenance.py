"""Which data a portfolio was made on, and whether that data has moved on since."""

import datetime as dt
import hashlib
from collections.abc import Hashable, Iterable
from dataclasses import dataclass, field, replace

import numpy as np
import pandas as pd

from portfolio.data.account.matching import MatchedAccount
from portfolio.data.calendar.shared_dates import format_date
from portfolio.data.history import History
from portfolio.results.portfolio import Portfolio
from portfolio.workspace.benchmark.named import NamedBenchmark
from portfolio.workspace.dataset import Dataset, assets_of


@dataclass(frozen=True)
class Provenance:
    """What a portfolio took from the workspace, beyond its recipe."""

    #: A digest of its assets' loaded prices. It is empty if those are no longer known.
    digest: str = ""
    #: The choices on the Data page. An end date counts only if it left rows out.
    start: dt.date | None = None
    end: dt.date | None = None
    frequency: str | None = None
    #: The column whose average was its cash rate, if that was not typed.
    cash_column: Hashable = None
    #: Whether it traded from the account.
    from_account: bool = False
    #: The benchmark that its recipe may hold as returns: the weight of each column, by its name.
    benchmarks: dict[str, dict[Hashable, float]] = field(default_factory=dict)


def digest_of(data: Dataset, assets: Iterable[Hashable]) -> str:
    return hashlib.sha256(b"/".join(data.digests.get(a, b"") for a in assets)).hexdigest()[:24]


def binding_end(data: Dataset) -> dt.date | None:
    """Return the end date if it leaves out any of the loaded rows."""
    if data.end is None or not isinstance(data.whole, History):
        return None
    last = data.whole._source.table.index[-1]
    return data.end if isinstance(last, pd.Timestamp) and pd.Timestamp(data.end) < last else None


def provenance_of(
    portfolio: Portfolio,
    data: Dataset,
    cash: pd.Series | None,
    held: MatchedAccount | None,
    benchmark: NamedBenchmark | None,
) -> Provenance:
    """`cash` is the column that gave the cash rate, and `held` is the account."""
    follows = portfolio.recipe.settings.keys() & {"benchmark", "estimates"}
    return Provenance(
        digest_of(data, portfolio.weights.index),
        *(data.start, binding_end(data), data.frequency),
        cash_column=None if cash is None else cash.name,
        from_account=held is not None and starts_from(portfolio, held),
        benchmarks={benchmark.name: benchmark.parts.to_dict()} if benchmark and follows else {},
    )


def starts_from(portfolio: Portfolio, held: MatchedAccount) -> bool:
    start = pd.Series(portfolio.recipe.start_weights, dtype=float)
    return bool(np.allclose(held.weights.sub(start, fill_value=0.0), 0.0))


def is_of_other_data(portfolio: Portfolio, data: Dataset) -> bool:
    """Tell whether the data lacks a history for most of a portfolio's assets."""
    assets = portfolio.weights.index
    return portfolio.returns is None or 2 * assets.isin([*data.digests]).sum() < len(assets)


def last_date(portfolio: Portfolio) -> pd.Timestamp | None:
    """Return the last date of the data that a portfolio was made on, if that had dates."""
    last = None if portfolio.returns is None else portfolio.returns.index[-1]
    return last if isinstance(last, pd.Timestamp) else None


def staleness(portfolio: Portfolio, provenance: Provenance | None, data: Dataset) -> str | None:
    """Return the words that mark a portfolio whose prices are not the data's, or else None."""
    if provenance is None or provenance.digest == digest_of(data, portfolio.weights.index):
        return None
    if (last := last_date(portfolio)) is None:
        return "out of date: other data"
    whose = "other data," if is_of_other_data(portfolio, data) else "data"
    return f"out of date: {whose} to {format_date(last)}"


def as_chosen_for(portfolio: Portfolio, provenance: Provenance, data: Dataset) -> Dataset:
    """Return the data with the assets, dates and frequency that were chosen for a portfolio."""
    offered = assets_of(data.designated)
    return replace(
        data,
        only=tuple(asset for asset in portfolio.weights.index if asset in offered),
        without=(),
        start=provenance.start,
        end=provenance.end,
        frequency=provenance.frequency,
    )
