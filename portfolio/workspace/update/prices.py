"""Prepares the data with newer prices and every choice kept, and says what changes."""

import contextlib
from collections.abc import Iterable
from dataclasses import dataclass, replace

import pandas as pd

from portfolio.data.calendar.shared_dates import common_sample, format_date
from portfolio.data.checks import splits
from portfolio.data.history import History
from portfolio.data.newer.files import lay_over
from portfolio.data.newer.splice import Findings, splice
from portfolio.data.origin import Origin
from portfolio.data.reading.files.sources import Source, packed_files
from portfolio.data.reading.log import Log
from portfolio.data.reading.values import Reading
from portfolio.errors import DataError, PortfolioError
from portfolio.text import counted, listing
from portfolio.workspace.account import AccountEntry
from portfolio.workspace.dataset import Dataset, Upload, assets_of
from portfolio.workspace.fetching import fetch_again, renewed_extras
from portfolio.workspace.provenance import binding_end
from portfolio.workspace.state import Workspace
from portfolio.workspace.update.account_prices import account_price_notes
from portfolio.workspace.update.account_splits import after_splits
from portfolio.workspace.uploads import files_of, with_update


@dataclass(frozen=True, eq=False)
class Update:
    """The data as it would be. `warnings` name what would be lost, or could not be checked."""

    data: Dataset
    notes: list[str]
    warnings: list[str]
    #: The account before and after any split.
    accounts: tuple[AccountEntry | None, AccountEntry | None] = None, None

    def apply(self, workspace: Workspace) -> None:
        workspace.data = self.data
        if workspace.account_entry is self.accounts[0]:
            workspace.account_entry = self.accounts[1]

    def undo(self, workspace: Workspace, before: Dataset) -> None:
        workspace.data = before
        if workspace.account_entry is self.accounts[1]:
            workspace.account_entry = self.accounts[0]


def prepare_update(
    workspace: Workspace,
    source: Source | Iterable[Source] | History | Upload | None,
    repair: bool = False,
) -> Update:
    """Return the update without applying it, or raise DataError. None fetches again from Yahoo."""
    old, findings = workspace.data, Findings()
    if not isinstance(loaded := old.loaded or old.whole, History):
        raise DataError("Means and covariances have no prices to update. Load a history instead.")
    upload, name = None, old.name
    if source is None or isinstance(source, History):
        newer = source or fetch_again(old, repair)
        history = _with_history(loaded, newer, findings)
    elif old.upload is None:
        readings = {name: _reading(loaded._source)}
        lay_over(readings, {name: Log()}, files_of(_contents(source)), findings)
        history = _with_reading(loaded, readings[name])
    else:
        upload, history, findings = with_update(old.upload, _contents(source))
        name = listing(upload.files, most=2)
    plain = replace(old, name=name, whole=history, upload=upload, updated=True)
    plain = replace(plain, loaded=None, fetched=(), conversion=None)
    fetched, conversion, failures = renewed_extras(old, plain)
    findings.warnings += failures
    data = _with_choices(old, plain.derived(fetched=fetched, conversion=conversion), findings)
    data.check()
    entry = workspace.account_entry
    with contextlib.suppress(PortfolioError):  # The old choices may have left too little.
        entry, split = after_splits(workspace, data.whole)  # type: ignore[arg-type]
        findings.warnings += split
    _describe(replace(workspace, account_entry=entry), data, findings)
    notes, warnings = ([*dict.fromkeys(each)] for each in (findings.notes, findings.warnings))
    return Update(data, notes, warnings, (workspace.account_entry, entry))


def _contents(source: Source | Iterable[Source] | Upload) -> dict[str, bytes]:
    if isinstance(source, Upload):
        return source.files
    contents: dict[str, bytes] = {}
    for file in packed_files(source):
        name = f"{len(contents) + 1} {file.name}" if file.name in contents else file.name
        contents[name] = file.content
    return contents


def _reading(origin: Origin) -> Reading:
    """Among returns, a rate that was read earlier is a series of returns like any other."""
    yields = tuple(map(str, origin.reserved)) if origin.are_prices else ()
    return Reading(
        origin.table,
        origin.are_prices,
        origin.periods_per_year,
        yields,
        currencies=origin.currencies,
    )


def _with_history(loaded: History, newer: History, findings: Findings) -> History:
    origin = newer._source
    table = origin.used.loc[: origin.end].dropna(how="all")
    if origin.frequency not in (None, loaded._source.frequency):
        sample = common_sample(origin)
        table = sample.returns if sample.prices is None else sample.prices
    if not table.columns.isin(loaded.columns).any():
        raise DataError(
            f"The history has {listing(table.columns, 4)}, but the data has "
            f"{listing(loaded.columns, 4)}. Give newer prices of the same assets."
        )
    findings.warnings += [
        f"{symbol} was not fetched again. {reason}" for symbol, reason in newer.failures.items()
    ]
    keep = [*newer.failures, *newer.columns]
    new = _reading(replace(origin, table=table))
    return _with_reading(loaded, splice(_reading(loaded._source), new, findings, keep))


def _with_reading(loaded: History, reading: Reading) -> History:
    origin, table = loaded._source, reading.table
    roles = {role: getattr(origin, role) for role in ("benchmark", "cash")}
    return loaded._with(
        table=table,
        reserved=tuple(name for name in table if name in (*origin.reserved, *reading.yields)),
        compounded=tuple(name for name in origin.compounded if name in table),
        currencies=reading.currencies,
        factors=tuple(name for name in origin.factors if name in table),
        chosen=origin.chosen and tuple(name for name in origin.chosen if name in table),
        end=None,
        **{role: name if name in table else None for role, name in roles.items()},
    )


def _with_choices(old: Dataset, data: Dataset, findings: Findings) -> Dataset:
    """Fit the choices to the series that came and went, and lift an end date that cut nothing."""
    columns, before = {*data.columns}, {*old.columns}
    if came := [name for name in data.columns if name not in before]:
        where = "Use only" if old.only else "Leave out"
        findings.notes.append(
            f"New in the data: {listing(came)}. Your choice of assets is kept, so to use more, "
            f'change "{where}" on the Data page.'
        )
        data = data if old.only else replace(data, without=(*old.without, *came))
    if went := [name for name in old.columns if name not in columns]:
        findings.warnings.append(f"Not in the new prices, and so dropped: {listing(went, 12)}.")
    if isinstance(old.designated, History):
        origin = old.designated._source
        roles = {"the benchmark": [origin.benchmark], "the cash rate": [origin.cash]}
        for role, names in (roles | {"a factor": [*origin.factors]}).items():
            findings.warnings += [f"{n} no longer serves as {role}." for n in names if n in went]
    if old.roles:
        kept = {r: None if r != "factors" and n in went else n for r, n in old.roles.items()}
        kept["factors"] = [name for name in old.roles.get("factors", ()) if name in columns]
        data = replace(data, roles=kept)
    if old.end and binding_end(data):
        if binding_end(old):
            findings.warnings.append(
                f"Your end date, {old.end}, already left rows out, so it is kept, and hides the "
                'new ones. Clear "To" on the Data page to use them.'
            )
        else:
            findings.notes.append(
                f"Your end date, {old.end}, left nothing out, so it was cleared to let the new "
                "rows in."
            )
            data = replace(data, end=None)
    return data


def _describe(workspace: Workspace, data: Dataset, findings: Findings) -> None:
    old, new = workspace.data, data.in_use
    assert isinstance(old.whole, History)
    assert isinstance(data.whole, History)
    assert isinstance(new, History)
    table = data.whole._source.table
    added = table.index.difference(old.whole._source.table.index)
    span = (
        listing(dict.fromkeys(map(format_date, added[[0, -1]])), joiner="to") if len(added) else ""
    )
    first = f"{counted(len(added), 'new date')}: {span}." if span else "There are no new dates."
    findings.notes.insert(0, first)
    last = new._source.used.apply(pd.Series.last_valid_index)
    if data.end is None and len(behind := last.index[last < last.max()]):
        findings.warnings.append(
            f"There are no prices of {listing(behind, 4)} after {format_date(last.min())}, so "
            "the data in use ends there. Update those too, or leave them out."
        )
    with contextlib.suppress(PortfolioError):  # The old choices may have left too little.
        jumps = [note for note in new.notes if splits.WARNING in note]
        findings.warnings += [note for note in jumps if note not in old.in_use.notes]
        after = replace(workspace, data=data)
        gone = assets_of(old.in_use).difference(new.returns.columns)
        if workspace.held and (held := [a for a in gone if workspace.held.weights.get(a)]):
            findings.warnings.append(f"The account's {listing(held)} will be held untouched.")
        before = workspace.unmatched_limits(workspace.assets)
        findings.warnings += [s for s in after.unmatched_limits(after.assets) if s not in before]
        findings.notes += account_price_notes(after, has_new_dates=bool(len(added)))
