"""The classes that a workspace file may name, and the check on the types of their fields."""

import dataclasses
import types
import typing
from collections.abc import Mapping
from functools import cache
from typing import Any

import portfolio
from portfolio.data.account.account import Account
from portfolio.data.origin import Origin
from portfolio.estimates.tails import FittedTail
from portfolio.limits.rules import Use
from portfolio.results.portfolio import Portfolio
from portfolio.results.recipe import Recipe
from portfolio.results.units import Units
from portfolio.risk.outcome import Outcome
from portfolio.workspace.account import AccountEntry
from portfolio.workspace.benchmark.choice import BenchmarkChoice
from portfolio.workspace.dataset import Conversion, Dataset, Fetched, Upload
from portfolio.workspace.estimation import Estimation
from portfolio.workspace.file.archive import RefusedFileError
from portfolio.workspace.fundamentals import Shelf, Source
from portfolio.workspace.mandate import Mandate
from portfolio.workspace.provenance import Provenance
from portfolio.workspace.settings.registry import quoted
from portfolio.workspace.state import Current, Kept, Workspace

_DATA = (Dataset, Upload, Fetched, Conversion, Provenance, AccountEntry, BenchmarkChoice)
_STATE = (Workspace, *_DATA, Mandate, Estimation, Kept, Current, Shelf, Source, Units)
_NOUNS = {float: "a number", int: "a whole number", str: "text", bool: "true or false"}


@cache
def stored_classes() -> tuple[type, ...]:
    """Return every class that a file may name. Renaming one, or a field, needs a migration."""
    public = filter(dataclasses.is_dataclass, (getattr(portfolio, n) for n in portfolio.__all__))
    return *_STATE, Origin, Use, Outcome, FittedTail, *typing.cast("list[type]", public)


def check_fields(kind: type, fields: dict[str, Any]) -> None:
    """Refuse a record with a field of the wrong type.

    Measures, limits and the library's other inputs are left out, since they check themselves.
    """
    bases = (*_STATE, Account, Portfolio, Recipe)
    checked = next((base for base in bases if issubclass(kind, base)), None)
    for name, hint in _hints(checked).items() if checked else ():
        if name in fields and not conforms(fields[name], hint):
            options = typing.get_args(hint) if isinstance(hint, types.UnionType) else (hint,)
            expected = f", not {_NOUNS[options[0]]}" if options[0] in _NOUNS else ""
            raise RefusedFileError(
                f'The field "{name}" of its {kind.__name__} record has the wrong type: it is '
                f"{quoted(fields[name])}{expected}. Correct it, or open a copy that was not edited."
            )


@cache
def _hints(kind: type) -> dict[str, Any]:
    return typing.get_type_hints(kind)


def conforms(value: object, hint: Any) -> bool:
    """Tell whether a value has the annotated type. A list may stand for a tuple."""
    origin, arguments = typing.get_origin(hint), typing.get_args(hint)
    if origin in (types.UnionType, typing.Union):
        return any(conforms(value, option) for option in arguments)
    if origin is dict:
        pair = tuple[arguments[0], arguments[1]]  # type: ignore[valid-type]
        return isinstance(value, Mapping) and all(conforms(item, pair) for item in value.items())
    if origin in (list, tuple, frozenset):
        if not isinstance(value, list if origin is list else list | tuple | frozenset):
            return False
        if origin is tuple and arguments[-1] is not Ellipsis:
            return len(value) == len(arguments) and all(map(conforms, value, arguments))
        return all(conforms(item, arguments[0]) for item in value)
    if hint in (float, int):
        return isinstance(value, int | hint) and not isinstance(value, bool)
    return hint is Any or isinstance(value, origin or hint)
