import numpy as np
import pytest

import portfolio as pf
from tests.support.app_driver import (
    assert_same,
    change,
    chosen,
    follow,
    go,
    open_directly,
    press,
    table,
    words,
)
from tests.support.definitions import slices_of_loss

INDUSTRIES, NINE = (pf.load_example(name).returns for name in ("industries", "markowitz"))


def test_the_page_opens_on_real_losses_and_shows_no_updr_value():
    app = open_directly("updr")
    own = pf.frontier_portfolio(INDUSTRIES, pf.UPDR(), position=0.4)
    alike = pf.minimize_risk(INDUSTRIES, pf.UPDR([1 / 3] * 3), target_return=own.expected_return)
    series = [INDUSTRIES @ each.weights for each in (own, alike)]
    edges = pf.UPDR().bands(series[0])["loss_from"].to_numpy()
    yearly = [np.round(12 * 100_000 * slices_of_loss(each, edges)) for each in series]
    mild, moderate, tail = yearly[0] - yearly[1]
    text = words(app)
    assert f"move {(own.weights - alike.weights).abs().sum() / 2:.1%} of the money" in text
    assert (
        f"saves ${-tail:,.0f} a year in tail losses but costs ${moderate:,.0f} a year in moderate "
        f"losses and ${mild:,.0f} a year in mild losses, and the worst month loses "
        f"${-1e5 * series[0].min():,.0f} instead of ${-1e5 * series[1].min():,.0f}."
    ) in text
    assert table(app, "Figure")["All bands alike"][:3].tolist() == [f"${x:,.0f}" for x in yearly[1]]
    assert f"{own.risk:.2%}" not in text
    assert "hardly matter" not in text
    assert_same(chosen(app), own)


def test_an_edge_s_slider_keeps_its_place_and_reads_the_new_portfolio_s_edge():
    app = change(open_directly("updr", NINE), "select_slider", "visit_edge_2", 0.8)
    portfolio, slider = chosen(app), app.select_slider(key="visit_edge_2")
    assert portfolio.measure.boundaries == (slider.value,) == (0.8,)
    edge = portfolio.measure.bands(portfolio.returns)["loss_from"][2]
    assert f"(${1e5 * edge:,.0f})" in slider.options[79]


def test_presets_sliders_and_band_counts_set_the_measure_of_every_page():
    app = change(open_directly("updr", NINE), "segmented_control", "preset", "Equal")
    assert "Compared with counting only the tail" in words(app)
    change(app, "segmented_control", "preset", "Thesis")
    change(app, "slider", "visit_priority_1", 30)
    for bands, typed in (6, [30, 30, 30, 30, 30, 70]), (2, [30, 70]):
        measure = chosen(change(app, "number_input", "bands", bands)).measure
        assert measure.priorities == pytest.approx(np.divide(typed, sum(typed)))
    change(go(app, "frontier"), "selectbox", "measure", pf.UPDR.title)
    assert chosen(app).measure.priorities == (0.3, 0.7)


def test_a_link_s_falling_priorities_give_way_to_valid_ones():
    app = follow("updr", {"example": "markowitz", "priority_1": "90"})
    assert not app.error
    assert chosen(app).measure == pf.UPDR()


def test_a_reference_that_expects_more_is_not_said_to_expect_the_same():
    assert "which expects" in words(open_directly("updr", NINE, updr_position=0))


def test_where_priorities_hardly_matter_the_page_says_so_and_offers_an_example():
    app = open_directly("updr", NINE.iloc[:, :2])
    assert "Priorities hardly matter here" in words(app)
    press(app, "See a case where they matter").run()
    assert app.session_state["workspace"].data.example == "markowitz"
    assert "hardly matter" not in words(app)


def test_the_exact_variant_scores_a_long_history_and_optimises_a_short_one():
    assert "only scores portfolios" in words(open_directly("updr", variant="Exact"))
    app = open_directly("updr", NINE, variant="Exact")
    convex = chosen(app)
    exact = chosen(press(app, "Run"))
    assert isinstance(exact.measure, pf.ExactUPDR)
    assert exact.risk <= exact.measure.value(convex.returns) + 1e-9
