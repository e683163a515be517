"""The lessons, the step-throughs, and the page that lists what is validated."""

import re

import numpy as np
import pytest

import portfolio as pf
from portfolio.analysis.lessons import algorithms as steps
from portfolio.solve.programs.textbook_algorithms import chords
from portfolio.ui.screens.lessons.catalogue import LESSONS
from portfolio.ui.screens.lessons.kinds import Algorithm
from tests.support.app_driver import (
    assert_same,
    change,
    chosen,
    finished,
    go,
    open_directly,
    open_page,
    press,
    run,
    words,
)
from tests.support.cases import NINE, PRINTED, ROOT, random_returns

#: How many printed figures differ from ours by more than their last digit.
DIFFERING = {"var": 2, "cvar": 2, "cdar": 5, "eva_raroc": 1, "robust": 2, "budget_3_1": 2}
#: A printed figure, and how to read it from the portfolio that the lesson's page opens on.
ON_THE_PAGE = {
    "variance": (4, lambda p: p.risk),
    "semivariance": (4, lambda p: p.risk),
    "absolute_deviation": (4, lambda p: p.risk),
    "var": (4, lambda p: p.risk),
    "cvar": (4, lambda p: p.risk),
    "cdar": (4, lambda p: p.risk),
    "updr": (0, lambda p: p.risk),
    "two_risks": (1, lambda p: p.score(pf.Semivariance())),
    "telser": (4, lambda p: p.expected_return),
    "eva_raroc": (12, lambda p: p.weights["Heineken"]),
    "robust": (3, lambda p: p.weights["Heineken"]),
}


def opened(name, **state):
    app = press(open_directly("lessons", lesson=name, **state), "Open it in its page")
    return finished(run(app))


@pytest.mark.parametrize("name", [n for n in LESSONS if not isinstance(LESSONS[n], Algorithm)])
def test_every_figure_agrees_or_has_its_reason(name):
    rows = [*LESSONS[name].rows()]
    odd = [row for row in rows if not row.agrees]
    assert len(odd) == DIFFERING.get(name, 0)
    text = words(open_directly("lessons", lesson=name))
    assert f"{len(rows) - len(odd)} of the {len(rows)} figures agree" in text
    assert all(row.reason and row.reason in text for row in odd)


@pytest.mark.parametrize("name", ["var", "cvar", "cdar"])
def test_the_rounding_of_the_target_explains_the_difference(name):
    measure = LESSONS[name].rows.args[1]
    for row in (row for row in LESSONS[name].rows() if not row.agrees):
        target = float(row.label.split()[1][:-1]) / 100
        low, high = (
            pf.minimize_risk(NINE, measure, target_return=target + end).risk
            for end in (-5e-5, 5e-5)
        )
        assert low - 5e-5 <= row.theirs <= high + 5e-5


@pytest.mark.parametrize("name", ON_THE_PAGE)
def test_a_lesson_opens_its_page_on_a_printed_figure(name):
    place, read = ON_THE_PAGE[name]
    row = [*LESSONS[name].rows()][place]
    found = read(chosen(opened(name, cap=20.0, confidence=80.0)))
    assert found == pytest.approx(row.theirs, abs=2 * 10.0**-row.decimals)


def test_the_plan_and_the_ranking_open_on_their_tables():
    assert "292,719" in words(opened("multi_period"))
    assert "MO, AA" in words(opened("ranking"))


def test_the_book_s_lessons_open_on_their_figures():
    assert "at a tracking error of 2.52%" in words(opened("budget_3_2"))
    assert 100 * chosen(opened("optimal_bets")).active_weights["z"] == pytest.approx(
        1.15, abs=0.005
    )
    assert f"it earns {12 * 0.00177:.2%} a year" in words(opened("overlay"))


def test_chords_obey_their_bound_and_close_in_on_the_optimum():
    covariance, least = NINE.cov().to_numpy(), pf.minimize_risk(NINE, pf.Variance()).risk
    for points in 5, 20, 80:
        weights, value, bound = chords(covariance, points)
        assert least - 1e-12 <= weights @ covariance @ weights <= value <= least + bound
    assert value == pytest.approx(least, rel=0.01)


def test_the_visitor_s_own_work_comes_back_after_two_lessons():
    app = open_page("frontier", NINE[2:], cap=30.0, measure="Variance", ddof=False)
    before = chosen(app)
    for name in "telser", "cdar":
        change(go(app, "lessons"), "selectbox", "lesson", name)
        chosen(run(press(app, "Open it in its page")))
    run(press(app, "Back to my workspace"))
    after = chosen(go(app, "frontier"))
    assert_same(after, before)
    assert after.measure == pf.Variance(0)
    assert len(app.session_state["workspace"].kept) == 4


def test_the_three_worked_examples():
    cuts, finite, cycle = steps.cutting_planes(), steps.finite_steps(), steps.downside_iteration()
    assert cuts.figures.iloc[-1].tolist() == pytest.approx([0.00875806] * 2, abs=5e-9)
    assert finite.weights.iloc[-1].tolist() == pytest.approx([0, 0.25, 0, 0.75])
    assert finite.optimum.tolist() == pytest.approx(np.array([0, 1, 29, 32]) / 62)
    assert "C should have come back" in finite.verdict
    assert "cycles" in cycle.verdict
    assert cycle.optimum.tolist() == pytest.approx([0.053, 0.4038, 0.5432], abs=5e-5)
    assert cycle.figures.min(axis=None) > cycle.best


@pytest.mark.parametrize("seed", range(6))
def test_the_steps_bound_the_optimum_and_reach_it_when_they_say_so(seed):
    returns = random_returns(np.random.default_rng(seed), assets=5)
    upper, lower = (cuts := steps.cutting_planes(returns)).figures.to_numpy().T
    assert (np.diff(upper) <= 1e-12).all()
    assert lower.max() - 1e-9 <= cuts.best <= upper.min() + 1e-9
    assert upper[-1] == pytest.approx(cuts.best, rel=1e-6)
    for walk in steps.finite_steps(returns), steps.downside_iteration(returns):
        claims = "is the optimum" in walk.verdict or "ends at the optimum" in walk.verdict
        assert claims == (walk.figures.iloc[-1, 0] == pytest.approx(walk.best, rel=1e-6))


@pytest.mark.parametrize("name", [n for n in LESSONS if isinstance(LESSONS[n], Algorithm)])
@pytest.mark.parametrize("shape", ["plain", "one asset", "wide", "constant"])
def test_a_step_through_draws_any_step_or_says_why_not(name, shape):
    returns = random_returns(np.random.default_rng(1), shape)
    state = {"lesson": name, "stepped_data": "The data in use", "step": 999}
    app = finished(open_directly("lessons", returns, **state))
    if name == "finite_steps" and shape in ("wide", "constant"):
        assert "can be inverted" in app.error[0].value
    else:
        assert len(app.get("plotly_chart")) == 2


def test_the_validation_page_has_every_table_and_names_real_tests():
    page = (ROOT / "docs/validation.md").read_text(encoding="utf-8")
    for path in PRINTED.glob("table_*.csv"):
        assert f"| {path.stem.removeprefix('table_').replace('_', '.')} |" in page
    named = re.findall(r"`(test_\w+)::(test_\w+)`", page)
    assert len(named) > 30
    for module, test in named:
        files = (ROOT / "tests").rglob(f"{module}.py")
        assert any(f"def {test}(" in file.read_text(encoding="utf-8") for file in files), test
