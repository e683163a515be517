"""Reads newer files in the way that the loaded ones were read, and lays them over those."""

import contextlib
import re
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import replace
from typing import Any

from portfolio.data.newer.splice import Findings, splice
from portfolio.data.question import question_notes
from portfolio.data.reading.files.sources import File
from portfolio.data.reading.log import Log
from portfolio.data.reading.read import read_file
from portfolio.data.reading.values import Reading
from portfolio.errors import DataError
from portfolio.text import listing

#: A few rows cannot show these, so they are always read as in the loaded file.
_MEANING = ("kind", "percent", "one_asset")
#: These choose a part of a file, and a newer file may have just the one part.
_PARTS = ("sheet", "table", "price_column")
#: The loaded file's choice settles these if the newer file leaves them open.
_NOTATION = ("day_first", "decimal", "encoding")


def lay_over(
    readings: dict[str, Reading], logs: Mapping[str, Log], files: list[File], findings: Findings
) -> dict[str, tuple[str, dict[str, Any]]]:
    """Splice each file into the `readings` that have its series, in place.

    Returns:
        For each reading that was continued, the newer file's name and the keywords it was read by.
    """
    continued: dict[str, tuple[str, dict[str, Any]]] = {}
    for file in files:
        owners, errors = _owners(readings, logs, file), []
        for name in owners:
            keep = readings[name].table.columns if len(files) > 1 else ()
            elsewhere = {n for other in readings if other != name for n in readings[other].table}
            for new, log in _readings_of(file, readings[name], logs[name]):
                found = Findings(warnings=question_notes(log.choices[k] for k in log.unsettled))
                new = _renamed(new, readings[name])
                foreign = [n for n in new.table if n in elsewhere and n not in readings[name].table]
                new = replace(new, table=new.table.drop(columns=foreign))
                try:
                    readings[name] = splice(readings[name], new, found, keep)
                except DataError as error:
                    errors.append(error)
                    continue
                findings.notes += found.notes
                findings.warnings += found.warnings
                chosen = {keyword: choice.chosen for keyword, choice in log.choices.items()}
                settled = {k: chosen[k] for k in _NOTATION if k in chosen}
                continued[name] = file.name, settled | log.overrides
                break
            else:
                raise DataError(f"{file.name}: {errors[0]}" if len(files) > 1 else str(errors[0]))
    return continued


def _owners(readings: dict[str, Reading], logs: Mapping[str, Log], file: File) -> list[str]:
    """Return the names of the readings that have some of a file's series."""
    owners, errors, columns = [], [], None
    for name, old in readings.items():
        if columns is None or not {*map(_key, columns)}.isdisjoint(map(_key, old.table)):
            try:
                new, _ = next(_readings_of(file, old, logs[name]))
            except DataError as error:
                errors.append(error)
                continue
            columns = new.table.columns
            if _renamed(new, old).table.columns.isin(old.table.columns).any():
                owners.append(name)
    if owners:
        return owners
    ours = [name for old in readings.values() for name in old.table]
    if columns is None or {*columns} & {*ours}:
        raise errors[0]
    raise DataError(
        f"{file.name} has {listing(columns, 4)}, but the data has {listing(ours, 4)}. Give the "
        "new rows under the data's headings, or load the file as new data."
    )


def _key(name: object) -> str:
    """A browser numbers a second download, and a file's name can be its asset's."""
    return re.sub(r"\s*\(\d+\)$", "", str(name)).strip().casefold()


def _renamed(new: Reading, old: Reading) -> Reading:
    spelling = {_key(name): name for name in old.table if name not in new.table}
    names = {n: spelling.pop(_key(n), n) for n in new.table if n not in old.table}
    return replace(new, table=new.table.rename(columns=names))


def _readings_of(file: File, old: Reading, log: Log) -> Iterator[tuple[Reading, Log]]:
    """Yield the ways to read a file. There are several only if the loaded file sets no rule."""
    chosen = {keyword: choice.chosen for keyword, choice in log.choices.items()} | log.overrides
    earlier = {keyword: chosen[keyword] for keyword in _NOTATION if keyword in chosen}
    earlier["periods_per_year"] = old.periods_per_year
    keywords = {"kind": "prices" if old.are_prices else "returns"} | log.overrides
    keywords |= {keyword: chosen[keyword] for keyword in (*_MEANING, *_PARTS) if keyword in chosen}
    keywords["yields"] = old.yields
    units: Iterable[dict[str, bool]] = [{}]
    if not old.are_prices and "percent" not in keywords:
        units = [{"percent": False}, {"percent": True}]
    for unit in units:
        ways = [_read(file, keywords | unit, earlier)]
        if "day_first" in (first := ways[0][1]).unsettled:
            order = {"day_first": not first.choices["day_first"].chosen}
            ways.append(_read(file, keywords | unit | order, earlier))
            ways[1][1].unsettled.append("day_first")
            # Read in the wrong order, new rows can pass for revisions of old ones.
            ways = [way for way in ways if way[0].table.index[-1] > old.table.index[-1]] or ways
        yield from ways


def _read(file: File, keywords: dict[str, Any], earlier: dict[str, Any]) -> tuple[Reading, Log]:
    try:
        return read_file(file, keywords, earlier)
    except DataError:
        with contextlib.suppress(DataError):
            others = {name: value for name, value in keywords.items() if name not in _PARTS}
            reading, log = read_file(file, others, earlier)
            if not log.choices.keys() & keywords.keys() & {*_PARTS}:
                return reading, log
        raise
