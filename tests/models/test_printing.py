"""The results of the special cases print a short summary, in a terminal and in a notebook."""

import pandas as pd
import pytest

import portfolio as pf
from tests.support.cases import INDUSTRIES

NAME = "<i>x</i>"
RETURNS = INDUSTRIES.iloc[-120:, :4].set_axis([NAME, "B", "C", "D"], axis=1)


def named(kind, column):
    """Return an example table in which every name is markup."""
    table = pf.load_example_table(kind)
    return table.assign(**{column: NAME + table[column]})


def bond_tables():
    return named("bonds", "bond"), pf.load_example_table("liabilities")


def simulation():
    return pf.simulate_credit(named("credit", "bond"), paths=500)


#: Each result has a way to make it, a phrase that it must print, and whether it lists names.
RESULTS = {
    "TrackingBudget": (
        lambda: pf.tracking_budget(named("managers", "manager"), value_added=0.01),
        "Value added: 0.01\n",
        True,
    ),
    "Blend": (
        lambda: pf.blend_views(RETURNS, [pf.View("B", 0.01)], premium=0.005),
        "Views: 1",
        True,
    ),
    "Dedication": (lambda: pf.dedicate_bonds(*bond_tables()), "Cost: 7", True),
    "Immunization": (lambda: pf.immunize_bonds(*bond_tables()), "Duration of the bonds", True),
    "CreditSimulation": (simulation, "Paths: 500", False),
    "CreditPortfolio": (
        lambda: pf.credit_portfolio(simulation(), min_spread=0.02),
        "Spread: 0.02\n",
        True,
    ),
    "Overlay": (lambda: pf.timing_overlay(RETURNS["B"]), "95% interval", False),
    "RankProbabilities": (lambda: pf.rank_probabilities(RETURNS), "States: 120", True),
    "RaceSimulation": (
        lambda: pf.RaceAgainstMix(drift=0.1, volatility=0.2, cash_rate=0.03).simulate(0, paths=50),
        "Share unfinished: 0",
        False,
    ),
    "SkewnessFrontier": (
        lambda: pf.skewness_frontier(RETURNS, levels=[0.0], slacks=[0], starts=0),
        "Points: 1",
        False,
    ),
}


@pytest.mark.parametrize("kind", RESULTS)
def test_a_result_prints_in_a_screenful_and_names_stay_text(kind):
    make, phrase, lists_names = RESULTS[kind]
    result = make()
    assert type(result) is getattr(pf, kind)
    text, page = repr(result), result._repr_html_()
    assert phrase in text
    assert all(note in text for note in getattr(result, "notes", ()))
    assert len(text.splitlines()) <= 30
    assert (NAME in text, "&lt;i&gt;x" in page, NAME in page) == (lists_names, lists_names, False)


def test_bonds_that_are_not_bought_are_not_printed():
    bonds = pd.DataFrame({"bond": ["Cheap", "Dear"], "maturity": 1, "coupon": 0, "price": [95, 99]})
    text = repr(pf.dedicate_bonds(bonds, pd.DataFrame({"year": [1], "amount": [1000]})))
    assert ("Cost: 950.00" in text, "Cheap" in text, "Dear" in text) == (True, True, False)
