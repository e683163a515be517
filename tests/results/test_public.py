"""The decorator `public` completes a docstring, and converts arguments by their names."""

import inspect
import pickle
from dataclasses import dataclass

import pandas as pd
import pytest
from numpy.typing import ArrayLike

import portfolio as pf
from portfolio.public import SHARED_ARGUMENTS, described_arguments, public


def test_shared_arguments_are_inserted_in_order_and_an_own_entry_wins():
    @public
    def run(returns, window, *, seed=0, limits=(), unknown=None):
        """Run something.

        Args:
            limits: These limits are
                special.
            window: A number of periods.

        Returns:
            Nothing at all.
        """

    assert [*described_arguments(run.__doc__).items()] == [
        ("returns", SHARED_ARGUMENTS["returns"]),
        ("window", "A number of periods."),
        ("seed", SHARED_ARGUMENTS["seed"]),
        ("limits", "These limits are special."),
    ]
    assert run.__doc__.startswith("Run something.\n\nArgs:\n    returns: ")
    assert run.__doc__.endswith("special.\n\nReturns:\n    Nothing at all.")


@pytest.mark.parametrize("rest", ["", "\n\nReturns:\n    A number.", "\n\nExample:\n    >>> 1"])
def test_a_missing_section_goes_after_the_prose_and_before_the_other_sections(rest):
    def draw(seed): ...

    draw.__doc__ = inspect.cleandoc(f"Draw a number.\n\nIt is random.{rest}")
    entry = f"Args:\n    seed: {SHARED_ARGUMENTS['seed']}"
    assert public(draw).__doc__ == f"Draw a number.\n\nIt is random.\n\n{entry}{rest}"


@pytest.mark.parametrize(
    ("annotation", "is_one_series", "takes_moments"),
    [
        (pd.DataFrame, False, False),
        (pd.DataFrame | pf.Moments, False, True),
        (pd.DataFrame | pd.Series, False, False),
        (pd.Series, True, False),
        (ArrayLike, True, False),
    ],
)
def test_returns_are_described_as_their_annotation_allows(annotation, is_one_series, takes_moments):
    @public
    def score(returns: annotation):
        """Score the returns."""

    entry = described_arguments(score.__doc__)["returns"]
    assert entry.startswith("One series") == is_one_series
    assert ("`Moments`" in entry) == takes_moments


def test_a_class_inherits_the_descriptions_of_its_fields_and_the_nearest_base_wins():
    @dataclass
    class Base:
        """A base.

        Attributes:
            low, high: The two ends.
            seed: Not a random seed.
        """

        low: float
        high: float
        seed: str

    @dataclass
    class Middle(Base):
        """A middle.

        Attributes:
            high: The upper end.
        """

    @public
    @dataclass
    class Leaf(Middle):
        """A leaf."""

    assert described_arguments(Leaf.__doc__) == {
        "low": "The two ends.",
        "high": "The upper end.",
        "seed": "Not a random seed.",
    }


def test_arguments_are_converted_by_name_whether_or_not_they_are_positional():
    @public
    def echo(returns, other, benchmark: pd.Series, *rest, weights: dict | pd.Series, recipe):
        return returns, other, benchmark, rest, weights, recipe

    history, mapping = pf.load_example("markowitz"), {"A": 1.0}
    best = pf.minimize_risk(history, pf.Variance())
    found = echo(history, history, mapping, best, weights=mapping, recipe=best)
    assert found[0] is history.returns
    assert found[1] is history
    assert isinstance(found[2], pd.Series)
    assert found[2].to_dict() == mapping
    assert found[3] == (best,)
    assert found[4] is mapping
    assert found[5] is best.recipe
    assert echo.__doc__ is None


def test_a_public_function_keeps_its_signature_and_can_be_sent_to_another_process():
    assert [*inspect.signature(pf.worst_stretches).parameters] == ["returns", "count"]
    assert pickle.loads(pickle.dumps(pf.backtest)) is pf.backtest
