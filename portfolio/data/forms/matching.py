"""The record of which column feeds which field, while a reader works that out."""

from collections.abc import Iterable, Mapping, Sequence
from functools import cached_property

from portfolio.arguments import Floats
from portfolio.data.forms.column_map import Columns, ColumnsError, heading_position, unique_headings
from portfolio.data.forms.looks import Cells
from portfolio.data.question import Question
from portfolio.data.reading.layout.tables import cell_at
from portfolio.data.reading.log import Log
from portfolio.data.reading.numbers import read_numbers
from portfolio.errors import DataError
from portfolio.text import listing

#: Values are looked at in this many columns. A later one is found only by its heading.
_LOOKED_AT = 60
_FIELD_WORDS = {
    "pe": "P/E",
    "eps": "EPS",
    "isin": "ISIN",
    "as_of": "date",
    "bought": "purchase date",
    "shares": "number of shares",
}


class CellsError(DataError):
    """The cells cannot be used. It carries the columns, since a wrong one may be the cause."""

    def __init__(self, cause: str, headings: Sequence[str], columns: Mapping[str, str]) -> None:
        self.cause, self.headings, self.columns = cause, tuple(headings), dict(columns)
        super().__init__(cause)

    def __reduce__(self) -> tuple[type, tuple[object, ...]]:
        return type(self), (self.cause, self.headings, self.columns)


class Matching:
    """A table's columns, and the fields that they have been given so far.

    Attributes:
        positions: The column of each field that has one.
        questions: A question for each guess.
    """

    def __init__(
        self,
        header: Sequence[str],
        rows: Iterable[Sequence[str]],
        given: Columns,
        separator: str,
        log: Log,
    ) -> None:
        """`given` are the caller's columns, which no heading or guess overrules."""
        self.headings, self.given = unique_headings(header), given
        self.positions: dict[str, int] = {}
        self.questions: list[Question] = []
        self._header, self._rows = header, rows
        self._separator, self._overrides = separator, log.overrides
        for field, heading in given.items():
            position = None if heading is None else heading_position(heading, self.headings)
            if position in self.positions.values():
                raise DataError(f'columns gives "{heading}" to two fields. Give it to one.')
            if position is not None:
                self.positions[field] = position

    @property
    def columns(self) -> dict[str, str]:
        """The heading of each field that has a column, in the file's order."""
        ordered = sorted(self.positions, key=self.positions.__getitem__)
        return {field: self.headings[self.positions[field]] for field in ordered}

    @cached_property
    def cells(self) -> dict[int, Cells]:
        """The cells of each column by its position, without titles or repeated headings."""
        rows = [
            row
            for row in self._rows
            if [*row] != [*self._header] and sum(bool(cell.strip()) for cell in row) > 1
        ]
        return {
            position: Cells(heading, [cell_at(row, position) for row in rows])
            for position, heading in enumerate(self.headings)
            if position < _LOOKED_AT or position in self.positions.values()
        }

    @cached_property
    def numbers(self) -> dict[int, Floats]:
        """The values of each column of numbers, by its position."""
        numeric = {i: column.cells for i, column in self.cells.items() if column.are_numbers}
        if not numeric:
            return {}
        parsed = read_numbers([*numeric.values()], self._separator, Log(dict(self._overrides)))
        return {i: column.values for i, column in zip(numeric, parsed, strict=True)}

    @property
    def unused(self) -> dict[int, Cells]:
        return {i: cells for i, cells in self.cells.items() if i not in self.positions.values()}

    def is_open(self, field: str) -> bool:
        """Say whether a field has no column yet, and the caller has not ruled one out."""
        return field not in self.positions and field not in self.given

    def guess(
        self, field: str, candidates: Sequence[int], reason: str, or_field: str | None = None
    ) -> None:
        """Give a field the first of the candidates, and ask whether that is right.

        `or_field` is another field that the column may hold.
        """
        self.positions[field] = candidates[0]
        heading, *others = (self.headings[position] for position in candidates)
        options = {each: {**self.given, field: each} for each in (heading, *others)}
        if or_field and self.is_open(or_field):
            label = f"{heading} holds {_words(or_field)}"
            options[label] = {**self.given, field: None, or_field: heading}
        text = f'"{heading}" was read as {_words(field)}, {reason}.'
        if others:
            quoted = [f'"{other}"' for other in others]
            text += f" The right column may be {listing(quoted, joiner='or')}."
        self.questions = [q for q in self.questions if field not in q.chosen]
        self.questions.append(Question("columns", text, options, options[heading]))

    def refusal(self, cause: str, field: str) -> ColumnsError:
        return ColumnsError(cause, field, self.headings, self.columns)

    def check_given(self) -> None:
        """Raise a ColumnsError if the caller named a heading that the table lacks."""
        for field, heading in self.given.items():
            if heading is not None and field not in self.positions:
                raise self.refusal(f'No column is headed "{heading}".', field)


def _words(field: str) -> str:
    return "the " + _FIELD_WORDS.get(field, field.replace("_", " "))
