"""A summary of the notes from many solves."""

import re
from collections.abc import Iterable, Sequence

from portfolio.text import counted

_MOST_KINDS = 6
_NUMBER = re.compile(r"-?\d[\d,.]*")


def counted_notes(by_window: Sequence[Iterable[str]], noun: str = "window") -> list[str]:
    """Write one sentence for each kind of note, with the number of windows that had it.

    Notes that differ only in their numbers are one kind, and the first stands for them all.
    """
    kinds: dict[str, list[str]] = {}
    for notes in by_window:
        for kind, note in {_NUMBER.sub("", note): note for note in notes}.items():
            kinds.setdefault(kind, []).append(note)
    commonest = sorted(kinds.values(), key=len, reverse=True)
    lines = []
    for alike in commonest[:_MOST_KINDS]:
        example = ", for example" if len({*alike}) > 1 else ""
        share = f"{len(alike):,} of {counted(len(by_window), noun)}"
        lines.append(f"{'On' if noun == 'date' else 'In'} {share}{example}: {alike[0]}")
    if rest := len(commonest) - len(lines):
        lines.append(f"The {noun}s had {counted(rest, 'other kind')} of warning as well.")
    return lines
