"""What a lesson holds."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass, field
from typing import Any

from portfolio.analysis.lessons import algorithms, replications
from portfolio.workspace.dataset import Dataset
from portfolio.workspace.saved import SavedWorkspace
from portfolio.workspace.state import Workspace


@dataclass(frozen=True)
class Lesson:
    title: str
    idea: str
    formula: str
    source: str


@dataclass(frozen=True)
class Replication(Lesson):
    #: What the rows' figures are.
    figure: str
    rows: Callable[[], Iterable[replications.Row]]
    page: str
    settings: dict[str, Any]
    workspace: Callable[[], Workspace] = field(
        default=lambda: Workspace(Dataset.of_example("markowitz"))
    )

    def saved_workspace(self) -> SavedWorkspace:
        """Return the workspace and the settings that show this lesson on its page."""
        return SavedWorkspace(self.workspace(), dict(self.settings))


@dataclass(frozen=True)
class Algorithm(Lesson):
    walk: Callable[[algorithms.Data | None], algorithms.StepThrough]
