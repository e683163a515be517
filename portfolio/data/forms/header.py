"""Finding the row of headings: by those the caller names, by known ones, or by its shape."""

from collections import Counter
from collections.abc import Sequence

from portfolio.data.forms.column_map import Columns, heading_position, unique_headings
from portfolio.data.reading.dates import is_date
from portfolio.data.reading.numbers import is_missing, is_number

#: The headings must be within this many rows of the top.
TOP_ROWS = 50
_WIDEST = 500


def named_in(row: Sequence[str], columns: Columns) -> int:
    """Count the headings of `columns` that a row holds."""
    named = [heading for heading in columns.values() if heading is not None]
    headings = unique_headings(row[:_WIDEST]) if named else []
    return sum(heading_position(heading, headings) is not None for heading in named)


def header_row(
    rows: Sequence[Sequence[str]], scores: Sequence[int], columns: Columns
) -> int | None:
    """Return the index of the row of headings. `scores` counts the known ones in each top row."""
    named = [named_in(row, columns) for row in rows[: len(scores)]]
    eligible = [i for i, count in enumerate(named) if count == max(named)]
    best = max(eligible, key=scores.__getitem__)
    if scores[best] > 1 and not any(map(is_number, rows[best][:_WIDEST])):
        return best
    # One known word may as well be in a title or a cell.
    if shaped := [i for i in _shaped_as_headings(rows[: TOP_ROWS + 20]) if i in eligible]:
        first = max(shaped, key=scores.__getitem__)
        return first if scores[best] <= 1 or scores[first] or first < best else best
    return best if scores[best] or named[best] else None


def _shaped_as_headings(rows: Sequence[Sequence[str]]) -> list[int]:
    """Return the rows of words that span the table, with those right above figures first."""
    filled = [[cell.strip() for cell in row[:_WIDEST] if cell.strip()] for row in rows]
    has_figures = [any(is_number(cell) or is_date(cell) for cell in cells) for cells in filled]
    counts = Counter(map(len, filled))
    usual = max(counts, key=lambda width: width**2 * counts[width])
    found = [
        i
        for i, cells in enumerate(filled[:-1])
        if cells
        and len(cells) + (not rows[i][0].strip()) >= max(usual, 2)
        and not (has_figures[i] or cells[0].endswith(":") or all(map(is_missing, cells[1:] or "x")))
    ]
    return sorted(found, key=lambda i: not has_figures[i + 1])
