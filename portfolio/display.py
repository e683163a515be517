"""How results print in a terminal and in a notebook."""

import html
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field

import pandas as pd

_MOST_ROWS, _MOST_COLUMNS = 20, 12


@dataclass(frozen=True, eq=False)
class Summary:
    """What matters in a result: a heading, a few figures, one table and any notes."""

    heading: str
    figures: Mapping[str, object] = field(default_factory=dict)
    table: pd.DataFrame | None = None
    notes: Sequence[str] = ()

    def as_text(self) -> str:
        lines = [self.heading, *(f"  {k}: {_cell(v)}" for k, v in self.figures.items())]
        if self.table is not None and not self.table.empty:
            lines.append(
                self.table.to_string(
                    max_rows=_MOST_ROWS, max_cols=_MOST_COLUMNS, float_format=_cell
                )
            )
        return "\n".join([*lines, *(f"Note: {note}" for note in self.notes)])

    def as_html(self) -> str:
        """Return the same as HTML, in which every name from the user stays text."""
        figures = (html.escape(f"{k}: {_cell(v)}") for k, v in self.figures.items())
        parts = [f"<p><b>{html.escape(self.heading)}</b><br>{'<br>'.join(figures)}</p>"]
        if self.table is not None and not self.table.empty:
            parts.append(
                self.table.to_html(max_rows=_MOST_ROWS, max_cols=_MOST_COLUMNS, float_format=_cell)
            )
        parts += [f"<p><i>{html.escape(note)}</i></p>" for note in self.notes]
        return f"<div>{''.join(parts)}</div>"


class Summarised:
    """A result that prints as its `_summary()`. A dataclass must also pass `repr=False`."""

    def _summary(self) -> Summary:
        raise NotImplementedError

    def __repr__(self) -> str:
        return self._summary().as_text()

    def _repr_html_(self) -> str:
        return self._summary().as_html()


def _cell(value: object) -> str:
    if not isinstance(value, float):
        return str(value)
    return f"{value:,.2f}" if abs(value) >= 100 else f"{value + 0.0:.4g}"
