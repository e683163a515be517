"""Writes users' text to the terminal, and files under users' names."""

import itertools
import os
import re
import sys
from collections.abc import Sequence
from pathlib import Path

from portfolio.errors import DataError

_DEVICE = re.compile(r"(con|prn|aux|nul|com\d|lpt\d) *(\.|$)", re.IGNORECASE)
_LONGEST_STEM_BYTES = 120


def printable(text: str) -> str:
    """Spell out line breaks and control codes, which a terminal would obey."""
    return "".join(each if each.isprintable() else ascii(each)[1:-1] for each in text)


def complain(message: str) -> None:
    print(f"frontier-desk: {printable(message)}", file=sys.stderr)


def print_table(rows: Sequence[Sequence[str]]) -> None:
    cells = [[*map(printable, row)] for row in rows]
    widths = [max(map(len, column)) for column in zip(*cells, strict=True)]
    for row in cells:
        print("  ".join(map(str.ljust, row, widths)).rstrip())


def file_stem(name: str) -> str:
    """Return the nearest name that is one ordinary file on every system."""
    stem = re.sub(r"[^\w ().,&+-]+", "_", name)
    stem = stem.encode()[:_LONGEST_STEM_BYTES].decode(errors="ignore").strip(" .-_")
    return f"_{stem}" if _DEVICE.match(stem) else stem or "Untitled"


def write_new_file(folder: Path, name: str, suffix: str, content: bytes) -> Path:
    """Write a file that only this user can read. If its name is taken, it gets a number."""
    stem = file_stem(name)
    stems = itertools.chain([stem], (f"{stem} ({number})" for number in itertools.count(2)))
    try:
        folder.mkdir(parents=True, exist_ok=True)
        path = next(p for each in stems if not os.path.lexists(p := folder / f"{each}{suffix}"))
        path.touch(mode=0o600, exist_ok=False)
        try:
            path.write_bytes(content)
        except OSError:
            path.unlink()
            raise
    except OSError as error:
        raise DataError(
            f"No file could be written in {folder}: {error.strerror}. Choose another folder."
        ) from error
    return path
