"""From a file's bytes to rows of text. Nothing is converted yet, so the ticker NA stays NA."""

import codecs
import csv
import gzip
import io
import os
import re
import zlib
from dataclasses import dataclass
from typing import IO, TypeAlias

from portfolio.data.log import Log
from portfolio.errors import DataError

Source: TypeAlias = str | os.PathLike[str] | IO[bytes]

MEGABYTE = 1024**2
MOST_BYTES = 50 * MEGABYTE
MOST_UNPACKED_BYTES = 250 * MEGABYTE
MOST_ASSETS = 2_000
MOST_ROWS = 100_000
MOST_CELLS = 10_000_000

_SEPARATORS = "\t;|, "
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
    (codecs.BOM_UTF8, "utf-8-sig"),
)
_INVISIBLE = re.compile("[\ufeff\u200b\u200e\u200f\u2060\x1a]")


@dataclass(frozen=True)
class Grid:
    """The rows that hold anything, with each one's line number in the file."""

    rows: list[list[str]]
    lines: list[int]
    separator: str


def read_grid(source: Source, log: Log) -> Grid:
    """Read a path or a binary file object, which may be gzipped."""
    text = _INVISIBLE.sub("", _decode(_unpack(_read_bytes(source)), log))
    if re.match(r"\s*<(!doctype|html|head|body|\?xml)", text, re.IGNORECASE):
        raise DataError(
            "This is a web page, not a table. The download probably failed; fetch it again as CSV."
        )
    return _split(text)


def check_size(rows: int, assets: int) -> None:
    """Refuse a table that is past the limits on input."""
    for count, most, what in (
        (rows, MOST_ROWS, "rows"),
        (assets, MOST_ASSETS, "assets"),
        (rows * assets, MOST_CELLS, "cells"),
    ):
        if count > most:
            raise DataError(f"The table is past the limit of {most:,} {what}. Keep fewer {what}.")


def _read_bytes(source: Source) -> bytes:
    try:
        if isinstance(source, str | os.PathLike):
            with open(source, "rb") as file:
                content = file.read(MOST_BYTES + 1)
        else:
            if source.seekable():
                source.seek(0)
            content = source.read(MOST_BYTES + 1)
    except OSError as error:
        raise DataError(
            f"The file cannot be opened: {error}. Check its name and folder."
        ) from error
    except (AttributeError, ValueError):
        content = None
    if not isinstance(content, bytes):
        raise DataError('Give a path, or a file that is open in binary mode ("rb").')
    if len(content) > MOST_BYTES:
        raise DataError(
            f"The file is past the limit of {MOST_BYTES // MEGABYTE} MB. Keep fewer dates."
        )
    return content


def _unpack(content: bytes) -> bytes:
    if content.startswith(b"\x1f\x8b"):
        try:
            content = gzip.GzipFile(fileobj=io.BytesIO(content)).read(MOST_UNPACKED_BYTES + 1)
        except (OSError, EOFError, zlib.error) as error:
            raise DataError("The .gz file is damaged or cut short. Pack it again.") from error
        if len(content) > MOST_UNPACKED_BYTES:
            raise DataError(
                f"Unpacked, the file is past the limit of {MOST_UNPACKED_BYTES // MEGABYTE} MB. "
                "Keep fewer assets or dates."
            )
    if content.startswith((b"PK\x03\x04", b"\xd0\xcf\x11\xe0")):
        raise DataError("This is a workbook or a zip archive. Save the table as CSV and load that.")
    return content


def _decode(content: bytes, log: Log) -> str:
    encoding = next((name for mark, name in _MARKS if content.startswith(mark)), "utf-8")
    start = content[:2000]
    if encoding == "utf-8" and start.count(0) > len(start) / 3:
        encoding = "utf-16-le" if start[1::2].count(0) > start[::2].count(0) else "utf-16-be"
    try:
        text = content.decode(encoding)
    except UnicodeDecodeError:
        text = content.removeprefix(codecs.BOM_UTF8).decode("cp1252", errors="replace")
        log.notes.append(
            "The file is not Unicode and was read as Windows-1252. If a name looks wrong, save "
            "it as CSV UTF-8."
        )
    if re.search("[\x00-\x08]", text := text.rstrip("\x00")):
        raise DataError("This is not a text file. Save the table as CSV and load that.")
    return text


def _split(text: str) -> Grid:
    lines = io.StringIO(text, newline=None)
    declared = re.match(r'"?sep=(.)"?\s', text, re.IGNORECASE)
    if declared:
        lines.readline()
    separator = declared[1] if declared else _guess_separator(text)
    reader = csv.reader(lines, delimiter=separator, skipinitialspace=True)
    rows, numbers, cells = [], [], 0
    try:
        for row in reader:
            while row and not row[-1].strip():
                row.pop()
            if row:
                rows.append(row)
                numbers.append(reader.line_num + bool(declared))
                # Headers and dates are counted here too, so the exact check comes later.
                cells += len(row)
                if (
                    len(rows) > MOST_ROWS + 1000
                    or len(row) > 2 * MOST_ASSETS
                    or cells > 1.1 * MOST_CELLS
                ):
                    check_size(len(rows), max(len(row), cells // len(rows)))
    except csv.Error as error:
        raise DataError(
            f"Line {reader.line_num:,} cannot be split into cells. Look for a quotation mark "
            "that is never closed."
        ) from error
    if not rows:
        raise DataError(
            "The file is empty. Give a table with a date column and one column an asset."
        )
    return Grid(rows, numbers, separator)


def _guess_separator(text: str) -> str:
    """The first separator that stands, outside quotes, in most of the lines with figures.

    Commas come late, since they are also decimal marks, and spaces last.
    """
    lines = [line.strip(" ") for line in text[:500_000].splitlines()[:200]]
    sample = [re.sub(r'"[^"]*"', "x", line) for line in lines if re.search(r"\d", line)]
    for separator in _SEPARATORS:
        if 2 * sum(separator in line for line in sample) > len(sample):
            return separator
    return ","
