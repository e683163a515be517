"""Which column of a file feeds which field, as the user names it through `columns=`."""

from collections.abc import Collection, Mapping, Sequence

from portfolio.data.reading.layout.tables import normalised_name, tidy
from portfolio.errors import DataError
from portfolio.text import listing

#: A heading for each field. None says that no column holds the field.
Columns = Mapping[str, str | None]


class ColumnsError(DataError):
    """A reader cannot tell which column holds a field. It carries what a column picker needs."""

    def __init__(
        self, cause: str, field: str, headings: Sequence[str], columns: Mapping[str, str]
    ) -> None:
        """`field` is the one to show in the remedy, and `columns` are those that were found."""
        self.cause, self.field = cause, field
        self.headings, self.columns = tuple(headings), dict(columns)
        unused = [heading for heading in headings if heading not in columns.values()]
        example = next(iter(unused or headings), "its heading")
        super().__init__(
            f"{cause} The headings are {listing(headings, most=30)}. Name the column, as in "
            f'columns={{"{field}": "{example}"}}.'
        )

    def __reduce__(self) -> tuple[type, tuple[object, ...]]:
        return type(self), (self.cause, self.field, self.headings, self.columns)


def unique_headings(header: Sequence[str]) -> list[str]:
    """Give each column a name by which it can be picked, even if its heading is blank or repeats.

    >>> unique_headings(["Price", " ", "Price"])
    ['Price', 'Column 2', 'Price (column 3)']
    """
    names: dict[str, None] = {}
    for number, cell in enumerate(header, 1):
        name = tidy(cell)[:100] or f"Column {number}"
        names[f"{name} (column {number})" if name in names else name] = None
    return [*names]


def checked_columns(columns: object, fields: Collection[str]) -> dict[str, str | None]:
    """Validate the argument `columns` against the fields that a reader knows."""
    if columns is None:
        return {}
    if not isinstance(columns, Mapping):
        raise DataError(
            f'columns must be a dict of headings by field, as in {{"{next(iter(fields))}": "A"}}.'
        )
    if unknown := [f'"{name}"' for name in columns if name not in fields]:
        raise DataError(
            f"columns names {listing(unknown)}, but the fields are {listing(fields, len(fields))}. "
            "Give each field as a key, and its heading in the file as the value."
        )
    return {name: None if heading is None else str(heading) for name, heading in columns.items()}


def heading_position(heading: str, headings: Sequence[str]) -> int | None:
    """Find a heading among `unique_headings`, ignoring case if there is no exact match."""
    if heading in headings:
        return headings.index(heading)
    loose = [normalised_name(each) for each in headings]
    return loose.index(wanted) if (wanted := normalised_name(heading)) in loose else None
