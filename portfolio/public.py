"""What every public function and class shares: common arguments in `help()`, and easy inputs."""

import functools
import inspect
import re
import textwrap
from collections.abc import Callable, Mapping
from typing import Any, TypeVar

import pandas as pd

from portfolio.errors import DataError

_Public = TypeVar("_Public", bound=Callable[..., Any])

#: Arguments that mean the same wherever they appear. A docstring's own entry overrides these.
SHARED_ARGUMENTS = {
    "returns": "Simple returns per period as fractions, oldest first, with one column for each "
    "asset. A `History` is accepted too.",
    "risk": "The risk measure, such as `CVaR(0.95)` or `Variance()`.",
    "limits": "Limits on the portfolio, such as `[WeightBounds(upper=0.25)]`. Without "
    "`WeightBounds` the portfolio is long-only.",
    "cash_rate": "The return on cash per period as a fraction, or a Series of such returns by "
    "date, which is averaged over the dates of `returns`. Without it no cash is held.",
    "estimates": "How expected returns and covariance are estimated: an `Estimates`, or one "
    "estimator such as `LedoitWolfCovariance()`. The default is the sample mean and covariance.",
    "time_limit": "The longest the call may take, in seconds. Without it an integer problem gets "
    "20 seconds, and a convex problem as long as it needs.",
    "progress": "A function that is called with the share of the work done, from 0 to 1.",
    "seed": "The seed of the random numbers. The same seed gives the same result.",
    "recipe": "The call to repeat: a `Recipe`, or a `Portfolio`, whose recipe is then used.",
}
_MOMENTS_TOO = " `Moments` will do if the risk measure needs only means and covariances."
_ONE_SERIES = (
    "One series of simple returns per period as fractions, oldest first. A `Portfolio` stands for "
    "its `returns`."
)
_SECTION = re.compile(r"^(?:Args|Attributes):\n((?:(?: {4}.*)?\n)+)", re.MULTILINE)
_LATER_SECTION = re.compile(r"^(?:Returns|Raises|Examples?):$|\Z", re.MULTILINE)


def public(thing: _Public) -> _Public:
    """Mark a function, a method or a class of the public API. Put it above other decorators.

    Arguments that the docstring leaves out are added to it, from the base classes and from
    `SHARED_ARGUMENTS`. A function also accepts the stand-ins that `convert_argument` knows.
    """
    marked: Any = thing if inspect.isclass(thing) else _converting(thing)
    if thing.__doc__:  # Docstrings are absent under `python -OO`.
        marked.__doc__ = _completed(thing)
    return marked


def convert_argument(name: str, value: Any) -> Any:
    """Return what a value stands for when it is passed as the argument `name`.

    A class says so in a method `_as_argument(name)`, which returns the object itself for any name
    that it does not know. That way this module need not import the layers above it. Where a
    function's `returns` may be one series, the name "series" is tried first.
    """
    convert = getattr(type(value), "_as_argument", None)
    return value if convert is None else convert(value, name)


def described_arguments(docstring: str | None) -> dict[str, str]:
    """Return the entries under "Args:" and "Attributes:", by name."""
    entries: dict[str, str] = {}
    for section in _SECTION.findall(inspect.cleandoc(docstring or "") + "\n"):
        for names, text in re.findall(
            r"^ {4}(\S[^:\n]*):(.*(?:\n {5,}.*)*)", section, re.MULTILINE
        ):
            entries |= {name.strip(" *"): " ".join(text.split()) for name in names.split(",")}
    return entries


def _converting(function: Callable[..., Any]) -> Callable[..., Any]:
    parameters = inspect.signature(function).parameters
    positional = [name for name, p in parameters.items() if p.kind <= p.POSITIONAL_OR_KEYWORD]
    series = {name for name, p in parameters.items() if _wants_series(str(p.annotation))}
    annotation = str(parameters["returns"].annotation) if "returns" in parameters else ""
    takes_series, takes_table = _takes_one_series(annotation), "DataFrame" in annotation

    def convert(name: str, value: Any) -> Any:
        if name == "returns" and takes_series:
            value = convert_argument("series", value)
            if not takes_table:
                return _one_series(value)
        if name in series and isinstance(value, Mapping):
            return pd.Series(dict(value))
        return convert_argument(name, value)

    @functools.wraps(function)
    def call(*args: Any, **kwargs: Any) -> Any:
        named = [convert(name, value) for name, value in zip(positional, args, strict=False)]
        keywords = {name: convert(name, value) for name, value in kwargs.items()}
        return function(*named, *args[len(named) :], **keywords)

    return call


def _wants_series(annotation: str) -> bool:
    return "Series" in annotation and not re.search(r"Mapping|dict", annotation)


def _takes_one_series(annotation: str) -> bool:
    # What `ArrayLike` prints as depends on the version of numpy.
    return bool(re.search(r"Series|ArrayLike|_SupportsArray", annotation))


def _one_series(value: Any) -> Any:
    if convert_argument("returns", value) is not value:
        raise DataError(
            f"One series of returns is needed, but a {type(value).__name__} has one for each "
            "asset. Pass one column, as in history.returns[asset], or a Portfolio."
        )
    return pd.Series(dict(value)) if isinstance(value, Mapping) else value


def _completed(thing: Callable[..., Any]) -> str:
    docstring = inspect.cleandoc(thing.__doc__ or "") + "\n"
    try:
        parameters = inspect.signature(thing).parameters
    except ValueError:  # An exception with no constructor of its own has no signature.
        return docstring
    own, known = described_arguments(docstring), dict(SHARED_ARGUMENTS)
    annotation = str(parameters["returns"].annotation) if "returns" in parameters else ""
    if "Moments" in annotation:
        known["returns"] += _MOMENTS_TOO
    elif _takes_one_series(annotation) and "DataFrame" not in annotation:
        known["returns"] = _ONE_SERIES
    for base in reversed(getattr(thing, "__mro__", ())[1:]):
        known |= described_arguments(base.__doc__)
    if all(name in own or name not in known for name in parameters):
        return docstring
    known |= own
    names = dict.fromkeys([*(name for name in parameters if name in known), *own])
    lines = "".join(
        textwrap.fill(
            f"{name}: {known[name]}", 88, initial_indent=" " * 4, subsequent_indent=" " * 8
        )
        + "\n"
        for name in names
    )
    if section := _SECTION.search(docstring):
        return f"{docstring[: section.start(1)]}{lines}\n{docstring[section.end(1) :]}".rstrip()
    before, *_ = _LATER_SECTION.split(docstring, maxsplit=1)
    return f"{before.rstrip()}\n\nArgs:\n{lines}\n{docstring[len(before) :]}".rstrip()
