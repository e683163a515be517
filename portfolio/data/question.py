"""A choice that the reader made."""

from collections.abc import Iterable
from dataclasses import dataclass
from typing import Any

from portfolio.public import public


@public
@dataclass(frozen=True)
class Question:
    """Choice that the reader made about a file, which you can override with a keyword.

    To change it, read the file again with `read_history(file, **{keyword: value})`.

    Attributes:
        keyword: The argument of `read_history` that settles it.
        text: A description of what is to be chosen.
        options: The value to pass for each choice, keyed by its label. The suggested one is first.
        chosen: The value that was used.
        file: If several files were read, the name of the one in question, which `per_file` takes as
            a key. Otherwise it is None.

    Example:
        >>> import io
        >>> import portfolio as pf
        >>> text = "Date,A\\n01/01/2024,100\\n01/02/2024,102\\n01/03/2024,101"
        >>> (question,) = pf.read_history(io.StringIO(text)).questions
        >>> question.keyword, sorted(question.options.values())
        ('day_first', [False, True])
    """

    keyword: str
    text: str
    options: dict[str, Any]
    chosen: Any
    file: str | None = None


def question_notes(questions: Iterable[Question]) -> list[str]:
    """Write each open question as a note that names the keyword which settles it."""
    notes = []
    for question in questions:
        note = f"{question.text} The reader assumed {question.keyword}={question.chosen!r}."
        notes.append(f"{question.file}: {note}" if question.file else note)
    return notes
