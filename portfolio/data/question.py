"""A choice that the reader made."""

from dataclasses import dataclass
from typing import Any


@dataclass(frozen=True)
class Question:
    """A choice about a file. Change it with `read_history(file, **{keyword: value})`.

    Attributes:
        keyword: The argument of `read_history` that settles it.
        text: What is to be chosen.
        options: Each choice in words, with the value to pass. The suggested one comes first.
        chosen: The value that was taken.
        file: Among several files, the one that it is about, which `per_file` takes as a key.
    """

    keyword: str
    text: str
    options: dict[str, Any]
    chosen: Any
    file: str | None = None
