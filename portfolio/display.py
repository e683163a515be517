"""How results print in a terminal and in a notebook."""

import html
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field

import pandas as pd

_MOST_COLUMNS, _MOST_NOTES = 12, 6


@dataclass(frozen=True, eq=False)
class Summary:
    """What matters in a result: a heading, a few figures, one table and any notes."""

    heading: str
    figures: Mapping[str, object] = field(default_factory=dict)
    table: pd.DataFrame | None = None
    notes: Sequence[str] = ()
    #: A longer table is shown by its first and last rows.
    most_rows: int = 20

    def as_text(self) -> str:
        lines = [self.heading, *(f"  {k}: {_cell(v)}" for k, v in self.figures.items())]
        if self.table is not None and not self.table.empty:
            lines.append(
                self.table.to_string(
                    max_rows=self.most_rows,
                    max_cols=_MOST_COLUMNS,
                    float_format=_cell,
                    line_width=100,
                )
            )
        return "\n".join([*lines, *(f"Note: {note}" for note in self._shown_notes)])

    def as_html(self) -> str:
        """Return the same as HTML, in which every name from the user stays text."""
        figures = (html.escape(f"{k}: {_cell(v)}") for k, v in self.figures.items())
        parts = [f"<p><b>{html.escape(self.heading)}</b><br>{'<br>'.join(figures)}</p>"]
        if self.table is not None and not self.table.empty:
            parts.append(
                self.table.to_html(
                    max_rows=self.most_rows, max_cols=_MOST_COLUMNS, float_format=_cell
                )
            )
        parts += [f"<p><i>{html.escape(note)}</i></p>" for note in self._shown_notes]
        return f"<div>{''.join(parts)}</div>"

    @property
    def _shown_notes(self) -> list[str]:
        hidden = len(self.notes) - _MOST_NOTES
        if hidden <= 1:
            return [*self.notes]
        return [*self.notes[:_MOST_NOTES], f"There are {hidden:,} more notes."]


class Summarised:
    """A result that prints as its `_summary()`. A dataclass must also pass `repr=False`."""

    def _summary(self) -> Summary:
        raise NotImplementedError

    def __repr__(self) -> str:
        return self._summary().as_text()

    def _repr_html_(self) -> str:
        return self._summary().as_html()


def format_weight(weight: float) -> str:
    """Write a weight with four decimals, so that a column lines up, but never as a false zero."""
    return f"{weight:.1e}" if 0 < abs(weight) < 5e-5 else f"{weight + 0.0:.4f}"


def format_range(low: float, high: float) -> str:
    return f"{_cell(low)} to {_cell(high)}"


def _cell(value: object) -> str:
    if not isinstance(value, float):
        return str(value)
    return f"{value:,.2f}" if abs(value) >= 100 else f"{value + 0.0:.4g}"
