"""The tables of fundamentals that a user has loaded for ranking."""

from collections.abc import Hashable
from dataclasses import dataclass, field
from typing import Any

from portfolio.data.fundamentals.table import Fundamentals
from portfolio.workspace.dataset import Dataset

FICTIONAL, DOW = "A fictional market", "Dow 30, ranks of 2006"
#: The data in use is ranked on its prices, and the fictional market on its own fundamentals too.
IN_USE = "The data in use"
BUILT_IN = (IN_USE, FICTIONAL, DOW)


@dataclass(frozen=True, eq=False)
class Source:
    name: str
    fundamentals: Fundamentals
    #: For an upload: its files by name, the keywords to read them by, and those that were asked.
    files: dict[str, bytes] = field(default_factory=dict, repr=False)
    answers: dict[str, Any] = field(default_factory=dict)
    asked: frozenset[str] = frozenset()


@dataclass
class Shelf:
    """The fundamentals that a visitor has at hand. One of each kind, so that none is lost."""

    sources: dict[str, Source] = field(default_factory=dict)
    #: `FICTIONAL` comes from a file or link that ranks that market beside other data in use.
    chosen: str = FICTIONAL
    fictional_prices: Dataset | None = None
    #: The workspace's data before the Ranking page loaded other data, and that other data.
    replaced: tuple[Dataset, Dataset] | None = None
    #: The choice of assets that a short list replaced. It is empty if all were in use.
    universe: tuple[Hashable, ...] = ()

    def add(self, source: Source) -> None:
        if source.files:
            self.sources = {name: old for name, old in self.sources.items() if not old.files}
        self.sources[source.name], self.chosen = source, source.name
