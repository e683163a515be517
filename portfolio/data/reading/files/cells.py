"""Splitting text into rows of cells. Nothing is converted yet, so the ticker NA stays NA."""

import codecs
import contextlib
import csv
import io
import re
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass
from itertools import chain, islice
from operator import itemgetter
from typing import TypeAlias

from portfolio.data.checks import sizes
from portfolio.data.reading.dates import is_date
from portfolio.data.reading.files.numeric_csv import PlainRow
from portfolio.data.reading.log import Log
from portfolio.errors import DataError

_SEPARATORS = "\t;|, "
_BYTE_ORDER_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_CODE_PAGES = {
    "Western European": "cp1252",
    "Central European": "cp1250",
    "Turkish": "cp1254",
    "Cyrillic": "cp1251",
    "Greek": "cp1253",
    "Japanese": "cp932",
    "Chinese, simplified": "gb18030",
    "Chinese, traditional": "cp950",
    "Korean": "cp949",
    "Macintosh": "mac_roman",
    "Unicode": "utf-8",
}
_OTHER_SCRIPTS = ["cp1251", "cp1253", "cp932", "gb18030", "cp950", "cp949"]
_INVISIBLE = re.compile("[\ufeff\u200b\u200e\u200f\u2060]")


@dataclass(frozen=True)
class Grid:
    """A file's non-empty rows, with their numbers in the file. `unit` is line, row or column."""

    rows: list[Sequence[str]]
    lines: list[int]
    separator: str
    unit: str = "line"


#: This function gets a table's first rows and all its lines, and raises if it is too large.
SizeCheck: TypeAlias = Callable[[Grid, Iterable[str]], None]
HEAD_ROWS = 60


def read_text(content: bytes, log: Log, precheck_size: SizeCheck) -> Grid:
    """Take the encoding from the byte-order mark, or else try UTF-8 and then Windows-1252."""
    content = content.removeprefix(codecs.BOM_UTF8)
    encoding = next((name for mark, name in _BYTE_ORDER_MARKS if content.startswith(mark)), "utf-8")
    start = content[:2000]
    if encoding == "utf-8" and start.count(0) > len(start) / 3:
        encoding = "utf-16-le" if start[1::2].count(0) > start[::2].count(0) else "utf-16-be"
    try:
        return _split(
            content, encoding, "strict" if encoding == "utf-8" else "replace", precheck_size
        )
    except UnicodeDecodeError:
        return _split(content, _legacy_encoding(content[:100_000], log), "replace", precheck_size)


def _legacy_encoding(start: bytes, log: Log) -> str:
    """Guess a code page. Western text has scattered high bytes, and other scripts have runs."""
    text = start.decode("utf-8", errors="replace")
    broken, label = text.count("\ufffd"), "The names are written in"
    if len(text) - len(text.encode("ascii", "ignore")) > 3 * broken:
        return log.decide("encoding", "utf-8", label, _CODE_PAGES)
    if runs := re.findall(rb"[\x80-\xff]{3}[\x40-\xff ]*", start):
        from charset_normalizer import from_bytes

        found = from_bytes(b" ".join(runs), cp_isolation=_OTHER_SCRIPTS).best()
        question = "The file is not Unicode. If the names look wrong, choose their script."
        return log.ask("encoding", found.encoding if found else "cp1252", question, _CODE_PAGES)
    if "encoding" not in log.overrides:
        log.notes.append(
            "The file is not Unicode, and was read as Windows-1252. If a name looks wrong, "
            "choose another encoding."
        )
    return log.decide("encoding", "cp1252", label, _CODE_PAGES)


def _split(content: bytes, encoding: str, errors: str, precheck_size: SizeCheck) -> Grid:
    head = _INVISIBLE.sub("", content[:500_000].decode(encoding, errors="replace"))
    if re.match(r"\s*<(!doctype|html|head|body|table|\?xml)", head, re.IGNORECASE):
        raise DataError(
            "This is a web page, not a table. The download probably failed; fetch it again as CSV."
        )
    if re.search("[\x00-\x08]", head.rstrip("\x00")):
        raise DataError("This is neither text nor a workbook. Save the table as CSV or XLSX.")
    declared = re.match(r'"?sep=(.)"?\s', head, re.IGNORECASE)
    separator = declared[1] if declared and declared[1] in _SEPARATORS else _guess_separator(head)

    def lines() -> Iterator[str]:
        return _clean(io.TextIOWrapper(io.BytesIO(content), encoding, errors), bool(declared))

    if _is_near_a_limit(content, separator):
        with contextlib.suppress(csv.Error):
            precheck_size(split_lines(islice(lines(), HEAD_ROWS), separator), lines())
    return split_lines(lines(), separator)


def _clean(lines: Iterable[str], skip_first: bool) -> Iterator[str]:
    for number, line in enumerate(lines):
        line = line.rstrip("\x00\x1a")
        yield (
            ""
            if skip_first and not number
            else line
            if line.isascii()
            else _INVISIBLE.sub("", line)
        )


def _is_near_a_limit(content: bytes, separator: str) -> bool:
    """Count bytes to tell quickly whether a file is near a limit. Raise if it is far past one."""
    lines = max(content.count(b"\n"), content.count(b"\r"))
    cells = lines + (content.count(separator.encode()) if separator != " " else content.count(b"."))
    if lines > sizes.MAX_LONG_LINES + 1000:
        raise _too_many_lines()
    if cells > 1.2 * sizes.MAX_CELLS:
        raise sizes.limit_error(sizes.MAX_CELLS, "cells")
    if len(content) > sizes.MEGABYTE + 200 * cells:
        raise DataError("The file has too few separators to be a table. Save it as CSV.")
    wide_or_tall = cells > sizes.MAX_ASSETS * lines or lines > sizes.MAX_ASSETS
    return lines > sizes.MAX_ROWS or (cells > 0.3 * sizes.MAX_CELLS and wide_or_tall)


def _too_many_lines() -> DataError:
    long = f"rows ({sizes.MAX_LONG_LINES:,} where each asset has its own)"
    return sizes.limit_error(sizes.MAX_ROWS, long)


def _rows(lines: Iterable[str], separator: str) -> Iterator[tuple[int, Sequence[str]]]:
    """Yield each non-empty row's line number and its cells, without trailing blank ones."""
    numbered = enumerate(lines, 1)
    for number, line in numbered:
        if (plain := PlainRow.of(line, separator)) is not None:
            yield number, plain
            continue
        # A quoted cell may run on into the following lines.
        rest = chain([line], map(itemgetter(1), numbered))
        try:
            row = next(csv.reader(rest, delimiter=separator, skipinitialspace=True), [])
        except csv.Error as error:
            raise DataError(
                f"Line {number:,} cannot be split into cells. Look for a quotation mark that is "
                "never closed."
            ) from error
        while row and not row[-1].strip():
            row.pop()
        if row:
            yield number, tuple(row)


def split_lines(lines: Iterable[str], separator: str, unit: str = "line") -> Grid:
    """Split lines into cells, stopping as soon as the table is clearly past a limit."""
    rows, numbers, cells = [], [], 0
    for number, row in _rows(lines, separator):
        rows.append(row)
        numbers.append(number)
        # Dates and headings are counted here too, so the exact check comes later.
        if (cells := cells + len(row)) > 1.05 * sizes.MAX_CELLS:
            raise sizes.limit_error(sizes.MAX_CELLS, "cells")
        if len(rows) == sizes.MAX_ROWS + 1000 and not _repeats_dates(rows):
            raise _too_many_lines()
    if not rows:
        raise DataError("The file is empty. Check that the table was saved in it.")
    return Grid(rows, numbers, separator, unit)


def _repeats_dates(rows: list[Sequence[str]]) -> bool:
    positions = [
        position for position, cell in enumerate(rows[-1]) if len(cell) > 5 and is_date(cell)
    ]
    return any(2 * len({row[p] for row in rows if p < len(row)}) < len(rows) for p in positions[:3])


def _guess_separator(text: str) -> str:
    """Find the first separator that appears, outside quotes, in most of the lines with digits.

    Commas are tried late, since they are also decimal marks, and spaces last. In a table of words,
    such as ratings, all lines are tried first.
    """
    lines = [line.strip(" ")[:2000] for line in text.splitlines()[:200] if line.strip()]
    with_digits = [line for line in lines if re.search(r"\d", line)]
    rounds = [(lines, _SEPARATORS[:-1])] if 3 * len(with_digits) < len(lines) else []
    rounds += [(with_digits, _SEPARATORS[:-1]), (lines, _SEPARATORS[:-1])]
    for sample, separators in (*rounds, (with_digits, _SEPARATORS[-1:])):
        unquoted = [re.sub(r'"[^"]*"', "x", line) for line in sample]
        for separator in separators:
            if 2 * sum(separator in line for line in unquoted) > len(sample):
                return separator
    return ","
