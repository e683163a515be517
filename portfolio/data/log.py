"""What the reader decided and noticed."""

from dataclasses import dataclass, field
from typing import Any, TypeVar

_Value = TypeVar("_Value")


@dataclass(frozen=True)
class Question:
    """A choice that a file leaves open. Answer it with `read_history(file, **{keyword: value})`.

    Attributes:
        keyword: The argument of `read_history` that settles it.
        text: What is open, in a sentence.
        options: Each choice in words, with the value to pass. The suggested one comes first.
        chosen: The value that was taken.
    """

    keyword: str
    text: str
    options: dict[str, Any]
    chosen: Any


@dataclass
class Log:
    """Collects notes, questions and settings while one file is read."""

    given: dict[str, Any]
    notes: list[str] = field(default_factory=list)
    questions: list[Question] = field(default_factory=list)
    settings: dict[str, Any] = field(default_factory=dict)

    def decide(self, keyword: str, guess: _Value) -> _Value:
        """The caller's value for a keyword if there is one, or else the guess."""
        value: _Value = self.given.get(keyword, guess)
        self.settings[keyword] = value
        return value

    def ask(self, keyword: str, text: str, options: dict[str, _Value]) -> _Value:
        """Take the first option and record the question, unless the caller has answered it."""
        value = self.decide(keyword, next(iter(options.values())))
        if keyword not in self.given:
            self.questions.append(Question(keyword, text, options, value))
        return value
