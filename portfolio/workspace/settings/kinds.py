"""The kinds of setting. A setting is declared once, and controls, files and links all read that.

A setting's `id` and the ids of its options are written into saved files and links, so they never
change. Labels and help texts are only shown, and may be reworded freely.
"""

import datetime as dt
import math
from abc import ABC, abstractmethod
from collections.abc import Collection, Mapping
from dataclasses import KW_ONLY, dataclass, field, replace
from typing import Any, Generic, Self, TypeVar

from portfolio.text import listing

_Value = TypeVar("_Value")
_Float = TypeVar("_Float", bound=float | None)
_Int = TypeVar("_Int", bound=int | None)

#: The values of settings by id, as they are typed and stored. A percentage is in percent.
Values = Mapping[str, Any]


class InvalidValueError(ValueError):
    """A value does not fit its setting. The message says what would, such as "a date"."""


@dataclass(frozen=True, eq=False)
class Setting(ABC, Generic[_Value]):
    """One thing that the user can set.

    Attributes:
        id: The control's key, and the setting's name in files and links.
        label: The words beside the control.
        default: The value until the user sets another. None leaves the control empty, and lets
            the user empty it again.
        help: The control's tooltip.
        placeholder: What an empty control shows.
        linked: Whether a link carries the setting: True for the page that declares it (or for
            every page, if the sidebar does), or else the routes of the pages.
        family: The id is the prefix of many settings, such as one for each risk measure. `of`
            gives a member.
        saved: False for a control that only shows a part of the workspace, which a file holds
            already, or that belongs to one visit.
        shown_if: A flag and the value that it must have for the sidebar to show this setting.
    """

    id: str
    label: str
    default: _Value
    _: KW_ONLY
    help: str | None = None
    placeholder: str | None = None
    linked: bool | tuple[str, ...] = False
    family: bool = False
    saved: bool = True
    shown_if: "tuple[Flag, bool] | None" = None

    def of(self, suffix: object) -> Self:
        """Return the member of this family that has the id `<id>_<suffix>`."""
        return replace(self, id=f"{self.id}_{suffix}", family=False)

    def read(self, values: Values) -> _Value:
        """Return the setting's value in the library's units, or its default."""
        return values.get(self.id, self.default)

    def checked(self, value: object) -> Any:
        """Return the value in its stored form, or raise InvalidValueError."""
        return None if value is None and self.default is None else self._checked(value)

    def from_text(self, text: str) -> Any:
        """Return the checked value that a link spells this way."""
        return self.checked(text)

    @abstractmethod
    def _checked(self, value: object) -> Any: ...


@dataclass(frozen=True, eq=False)
class Numeric(Setting[_Value]):
    """A number from `low` to `high`. `form` is how the control writes it, in printf style.

    With `money` it is an amount, and its label names the workspace's currency.
    """

    low: float
    high: float
    step: float = 1
    form: str = "%g"
    money: bool = field(default=False, kw_only=True)

    def from_text(self, text: str) -> Any:
        try:
            number = float(text)
        except ValueError:
            number = math.nan
        return self.checked(number)

    def _in_range(self, value: object, noun: str) -> float:
        if isinstance(value, bool) or not isinstance(value, int | float):
            value = math.nan
        if not self.low <= value <= self.high:
            raise InvalidValueError(f"{noun} from {self.low:,.15g} to {self.high:,.15g}")
        return value


@dataclass(frozen=True, eq=False)
class Number(Numeric[_Float]):
    def _checked(self, value: object) -> float:
        return float(self._in_range(value, "a number"))


@dataclass(frozen=True, eq=False)
class Percent(Number[_Float]):
    """A number that is declared, typed and stored in percent, and read as a fraction."""

    low: float = 0
    high: float = 100

    def read(self, values: Values) -> _Float:
        typed: Any = super().read(values)
        fraction: Any = None if typed is None else typed / 100
        return fraction


@dataclass(frozen=True, eq=False)
class Integer(Numeric[_Int]):
    form: str = "%d"

    def _checked(self, value: object) -> int:
        is_fractional = isinstance(value, float) and not value.is_integer()
        return int(self._in_range(None if is_fractional else value, "a whole number"))


@dataclass(frozen=True, eq=False)
class Position(Numeric[float]):
    """A slider's place in whole percents from 0 to 100, which is read as a fraction."""

    low: float = 0
    high: float = 100
    form: str = "%d%%"

    def read(self, values: Values) -> float:
        return super().read(values) / 100

    def _checked(self, value: object) -> int:
        return round(self._in_range(value, "a number"))


@dataclass(frozen=True, eq=False)
class Flag(Setting[bool]):
    default: bool = False

    def from_text(self, text: str) -> Any:
        return self.checked({"true": True, "false": False}.get(text.lower(), text))

    def _checked(self, value: object) -> bool:
        if not isinstance(value, bool):
            raise InvalidValueError("true or false")
        return value


@dataclass(frozen=True, eq=False)
class Text(Setting[str]):
    default: str = ""
    longest: int | None = None

    def _checked(self, value: object) -> str:
        if not isinstance(value, str) or len(value) > (self.longest or math.inf):
            size = f" of at most {self.longest:,} characters" if self.longest else ""
            raise InvalidValueError(f"text{size}")
        return value


@dataclass(frozen=True, eq=False)
class Date(Setting[Any]):
    default: dt.date | None = None
    low: dt.date = dt.date(1700, 1, 1)
    high: dt.date = dt.date(2200, 1, 1)

    def _checked(self, value: object) -> dt.date:
        if isinstance(value, dt.datetime):
            value = value.date()
        if not isinstance(value, dt.date) or not self.low <= value <= self.high:
            raise InvalidValueError(f"a date from {self.low} to {self.high}")
        return value


@dataclass(frozen=True, eq=False)
class Menu(Setting[_Value]):
    """A setting with options.

    Attributes:
        options: The options' ids. None if they come from the user's data, as asset names do; the
            control is then given them, and checks the value when it is first drawn.
        labels: The words on screen for an option, where they are not its id.
        of_portfolios: The options are the names of kept portfolios, and follow a renaming.
    """

    options: Collection[Any] | None = None
    labels: Mapping[Any, str] = field(default_factory=dict)
    of_portfolios: bool = field(default=False, kw_only=True)

    def label_of(self, option: object) -> str:
        return self.labels.get(option, str(option))

    def _option(self, value: object) -> Any:
        if self.options is None:
            if not isinstance(value, str | int | float | dt.date):
                raise InvalidValueError("one of the options")
            return value
        for option in self.options:
            if option == value and not isinstance(value, bool):
                return option
        names = (f'"{option}"' for option in self.options)
        raise InvalidValueError(f"one of {listing(names, joiner='or')}")


@dataclass(frozen=True, eq=False)
class Choice(Menu[Any]):
    """One of some options. A menu of views or a row of tabs is a Choice too."""

    default: Any = None

    def from_text(self, text: str) -> Any:
        return self.checked({str(option): option for option in self.options or ()}.get(text, text))

    def _checked(self, value: object) -> Any:
        return self._option(value)


@dataclass(frozen=True, eq=False)
class Choices(Menu[Any]):
    """Any number of some options, as a list."""

    default: Collection[Any] = ()

    def _checked(self, value: object) -> list[Any]:
        if not isinstance(value, list | tuple):
            raise InvalidValueError("a list")
        return [*dict.fromkeys(map(self._option, value))]


def seed(id: str, label: str = "Seed") -> Integer[int]:
    """Declare the seed of some random numbers."""
    return Integer(id, label, 0, 0, 10**9)


def tabs(id: str, *options: str, **details: Any) -> Choice:
    """Declare a row of tabs or a menu of views, which opens on the first."""
    return Choice(id, "View", options[0], options, **details)
