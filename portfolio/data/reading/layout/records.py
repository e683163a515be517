"""The rows under one row of headings, in a table that is a list of records and not a history."""

from collections.abc import Callable, Sequence

from portfolio.data.reading.files.cells import Grid
from portfolio.errors import DataError


def records_under(
    grid: Grid, start: int, is_skipped: Callable[[Sequence[str], list[str]], object]
) -> tuple[dict[int, Sequence[str]], list[int]]:
    """Return the records by line number, and the skipped lines. Repeated headings are in neither.

    `is_skipped` gets a row and its filled cells, and says whether it is a remark or a total.
    """
    header, rows, skipped = grid.rows[start], {}, []
    for line, row in zip(grid.lines[start + 1 :], grid.rows[start + 1 :], strict=True):
        filled = [cell.strip() for cell in row if cell.strip()]
        if [*row] == [*header] or not filled:
            continue
        if is_skipped(row, filled):
            skipped.append(line)
        elif any(cell.strip() for cell in row[len(header) :]):
            raise DataError(
                f"{grid.unit.capitalize()} {line:,} has more cells than there are headings. Put "
                "quotes round any name or number that holds the separator."
            )
        else:
            rows[line] = row
    return rows, skipped
