"""The columns that are suggested for a table's fields, and the doubts that remain."""

from dataclasses import dataclass, field

from portfolio.data.account.profile import Column

Reading = dict[str, Column | None]


@dataclass
class Suggestion:
    """The column for each field.

    Attributes:
        settled: The fields that the user named, which no guess may change.
        inferred: The fields that were told from the values alone.
        doubts: For each open point, a sentence and the possible readings, the chosen one first.
    """

    columns: list[Column]
    chosen: dict[str, Column] = field(default_factory=dict)
    settled: set[str] = field(default_factory=set)
    inferred: list[str] = field(default_factory=list)
    doubts: list[tuple[str, list[Reading]]] = field(default_factory=list)

    @property
    def has_amounts(self) -> bool:
        return bool(self.chosen.keys() & {"shares", "value", "weight"})

    @property
    def has_lots(self) -> bool:
        fields = self.chosen.keys()
        return fields >= {"bought", "shares"} and bool(fields & {"cost", "total_cost"})

    def is_open(self, name: str) -> bool:
        return name not in self.chosen and name not in self.settled

    def unused(self) -> list[Column]:
        return [c for c in self.columns if c.sample and c not in self.chosen.values()]

    def unknown_numbers(self) -> list[Column]:
        """Return the unused columns of numbers whose headings do not rule out an amount."""
        numbers = [c for c in self.unused() if c.is_numeric and not c.is_dates]
        return [
            c
            for c in numbers
            if not c.meanings or c.meanings.keys() & {"amount", "shares", "price", "value"}
        ]

    def take(self, name: str, column: Column) -> None:
        if self.is_open(name) and column not in self.chosen.values():
            self.chosen[name] = column
            if name not in column.meanings:
                self.inferred.append(name)

    def choose(self, doubt: str, readings: list[Reading]) -> None:
        """Take the first reading that the user has not ruled out, and ask if there are others."""
        allowed = [
            reading
            for reading in readings
            if all(self.is_open(n) or self.chosen.get(n) is c for n, c in reading.items() if c)
        ]
        for name, column in allowed[0].items() if allowed else ():
            if column:
                self.take(name, column)
        if len(allowed) > 1:
            self.doubts.append((doubt, allowed[:8]))
