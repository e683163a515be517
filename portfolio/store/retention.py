"""Chooses which earlier versions of a workspace are kept."""

import datetime as dt
from collections import Counter
from collections.abc import Sequence

from portfolio.store.entries import Version

FIRST = "As first saved"
BEFORE_DATA = "Before the data changed"
BEFORE_REMOVAL = "Before a portfolio was removed"
BEFORE_OVERWRITE = "Before another tab overwrote it"
BEFORE_RESTORE = "Before a version was restored"

_LATEST = 10
_MILESTONES_OF_A_KIND = 10
#: Each is a length of time, and the number of such periods whose last version is kept. Only periods
#: with work in them count, so coming back after a year pushes nothing out.
_PERIODS = (
    (dt.timedelta(minutes=5), 12),
    (dt.timedelta(hours=1), 24),
    (dt.timedelta(days=1), 14),
    (dt.timedelta(days=30), 12),
)


def revisions_to_keep(newest_first: Sequence[Version]) -> set[int]:
    kept = {version.revision for version in newest_first[:_LATEST]}
    for length, count in _PERIODS:
        last: dict[float, int] = {}
        for version in newest_first:
            period = version.saved_at.timestamp() // length.total_seconds()
            last.setdefault(period, version.revision)
        kept.update([*last.values()][:count])
    seen: Counter[str | None] = Counter()
    for version in newest_first:
        seen[version.milestone] += 1
        if version.milestone and seen[version.milestone] <= _MILESTONES_OF_A_KIND:
            kept.add(version.revision)
    return kept
