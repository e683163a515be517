"""`help()` on any public name is enough to use it."""

import inspect
import re

import pytest

import portfolio as pf
from portfolio.public import described_arguments
from tests.support.cases import ROOT

API = (ROOT / "docs/api.md").read_text(encoding="utf-8")
NAMES = {name: getattr(pf, name) for name in pf.__all__ if callable(getattr(pf, name))}
METHODS = {
    f"{name}.{method}": function
    for name, kind in NAMES.items()
    if inspect.isclass(kind)
    for method, function in inspect.getmembers(kind, inspect.isfunction)
    if not method.startswith("_") and re.search(rf"`{method}[`(]", API)
}
NOT_A_VERB = re.compile(r"(A|An|The|One|Each|How|What|Which|Where|Whether|For|From|Of|In)\b")


def undescribed(thing):
    try:
        arguments = inspect.signature(thing).parameters
    except ValueError:
        return []
    described = described_arguments(inspect.getdoc(thing))
    public = [name for name in arguments if name != "self" and not name.startswith("_")]
    return [name for name in public if len(described.get(name, "").split()) < 3]


def test_an_argument_with_no_description_is_found():
    def halve(amount, rounding):
        """Halve an amount.

        Args:
            amount: The amount, in money.
        """

    assert undescribed(halve) == ["rounding"]


@pytest.mark.parametrize("name", [*NAMES, *METHODS])
def test_every_argument_is_described(name):
    assert undescribed((NAMES | METHODS)[name]) == []


@pytest.mark.parametrize("name", [*NAMES, *METHODS])
def test_the_first_line_is_a_sentence_and_a_function_says_what_it_returns(name):
    thing = (NAMES | METHODS)[name]
    text = inspect.getdoc(thing) or ""
    assert text.partition("\n")[0].endswith(".")
    if inspect.isfunction(thing):
        assert not NOT_A_VERB.match(text)
    if inspect.isfunction(thing) and name in NAMES:
        assert "\nReturns:\n" in text


@pytest.mark.parametrize("name", NAMES)
def test_every_name_has_an_example(name):
    """The examples themselves run as doctests."""
    assert ">>> " in (NAMES[name].__doc__ or "")
