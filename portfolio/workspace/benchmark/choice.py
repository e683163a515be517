"""The benchmark as the user chose it, and its spelling in a link."""

import contextlib
from collections.abc import Hashable, Iterable
from dataclasses import dataclass, field

from portfolio.errors import DataError
from portfolio.workspace.settings.benchmark import ASSET, EQUAL, INDEX, MIX, SERIES

#: The key of the index weights in `Workspace.by_page`.
INDEX_TABLE = "table_benchmark"


@dataclass(frozen=True)
class BenchmarkChoice:
    """What was entered for one kind is kept while another kind is in use."""

    #: An option of `settings.benchmark.KIND`, or None for the data's default.
    kind: str | None = None
    asset: Hashable = None
    mix: dict[Hashable, float] = field(default_factory=dict)

    def __post_init__(self) -> None:
        if self.kind not in (None, SERIES, ASSET, MIX, INDEX, EQUAL):
            raise DataError(f'There is no kind of benchmark called "{self.kind}".')
        if not all(0 <= weight <= 1 for weight in self.mix.values()):
            raise DataError("Each weight of the benchmark's mix must be from 0% to 100%.")

    @property
    def text(self) -> str:
        """The choice as a link spells it, such as "mix:Gold:25,US shares:75"."""
        if self.kind == MIX:
            return "mix:" + ",".join(f"{a}:{100 * w:.12g}" for a, w in self.mix.items())
        return f"asset:{self.asset}" if self.kind == ASSET else str(self.kind)

    @classmethod
    def from_text(cls, text: str, columns: Iterable[Hashable]) -> "BenchmarkChoice":
        """Read `text`, whose assets must be among these columns, or raise DataError."""
        kind, _, rest = text.partition(":")
        names = {str(column): column for column in columns}
        if text == INDEX:
            raise DataError("A link does not carry index weights. Enter them under Benchmark.")
        if text in (SERIES, EQUAL):
            return cls(None if text == SERIES else text)  # A series is the default.
        with contextlib.suppress(KeyError, ValueError):
            if kind == ASSET:
                return cls(ASSET, names[rest])
            if kind == MIX:
                parts = (part.rpartition(":") for part in rest.split(","))
                return cls(MIX, mix={names[name]: float(share) / 100 for name, _, share in parts})
        raise DataError(
            'It must be "series", "equal", "asset:NAME" or "mix:NAME:60,NAME:40", with the names '
            "of the example's assets."
        )
