"""Splitting short texts, in which titles outnumber the rows, or spaces set off a typed list."""

import codecs
import re
from dataclasses import replace

from portfolio.data.account.amounts import currency_of, is_amount
from portfolio.data.account.tables import Row
from portfolio.data.reading.files.cells import Grid, SizeCheck, read_text
from portfolio.data.reading.log import Log

_PAIR = re.compile(r"([A-Za-z][\w.^/-]*):? +(\S+)")
_MARKS = {
    codecs.BOM_UTF8: "utf-8",
    codecs.BOM_UTF16_LE: "utf-16-le",
    codecs.BOM_UTF16_BE: "utf-16-be",
}


def split_text(content: bytes, log: Log, check_size: SizeCheck) -> Grid:
    """Split a text as a history is split, and then again if that chose the wrong separator."""
    grid = read_text(content, log, check_size)
    mark = next((mark for mark in _MARKS if content.startswith(mark)), b"")
    if (separator := _hidden_separator(grid)) and (mark or b"\0" not in content[:100]):
        declared = f"sep={separator}\n".encode(_MARKS.get(mark, "ascii"))
        grid = read_text(mark + declared + content.removeprefix(mark), log, check_size)
        grid = replace(grid, lines=[line - 1 for line in grid.lines])
    return _as_typed_list(grid)


def _hidden_separator(grid: Grid) -> str | None:
    """Find a rarer separator than the chosen one that stands in several lines, next to numbers."""
    lines = [grid.separator.join(row) for row in grid.rows[:200]]
    for separator in "\t;|,".partition(grid.separator)[0]:
        found = [
            line
            for line in lines
            if separator in line and (separator != "," or not _is_typed(line))
        ]
        cells = (cell.strip(' "') for line in found for cell in line.split(separator)[1:])
        if len(found) > 1 and any(map(is_amount, cells)):
            return separator
    return None


def _as_typed_list(grid: Grid) -> Grid:
    """Split lines such as "KO 1,000" or "KO 10, GE 4" at their spaces. Leave others as they are."""
    if len(grid.rows) > 2000 and grid.separator != " ":
        return grid
    lines = [grid.separator.join(row) for row in grid.rows]
    pairs = [(line, cell) for line, row in zip(grid.lines, grid.rows, strict=True) for cell in row]
    matches = [_PAIR.fullmatch(cell.strip()) for _, cell in pairs[:500]]
    if len(pairs) <= 500 and all(match and is_amount(match[2]) for match in matches):
        listed: list[Row] = [match.groups() for match in matches if match]
        numbers = grid.lines if len(listed) == len(lines) else [*range(1, len(listed) + 1)]
        return Grid(listed, numbers, " ")
    if grid.separator == " " or (grid.separator == "," and all(map(_is_typed, lines))):
        return replace(grid, rows=[*map(_typed_cells, lines)], separator=" ")
    return grid


def _is_typed(line: str) -> bool:
    """Say whether a line's commas are all inside numbers that follow a space, as in "KO 1,000"."""
    label, *figures = _typed_cells(line)
    return "," not in label and all("," not in cell or is_amount(cell) for cell in figures)


def _typed_cells(line: str) -> Row:
    """Split a line at its spaces, but keep a label of several words, and a number with its unit."""
    cells: list[str] = []
    for word in line.split():
        attaches = currency_of(word) or word.lower() in ("%", "shares", "share", "units")
        if (cells and attaches and is_amount(cells[-1])) or (
            len(cells) > 1 and currency_of(cells[-1]) and is_amount(word)
        ):
            cells[-1] += f" {word}"
        else:
            cells.append(word)
    first = next((i for i, cell in enumerate(cells) if i and is_amount(cell)), 1)
    return [" ".join(cells[:first]).rstrip(":"), *cells[first:]]
