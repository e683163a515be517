import numpy as np
import pytest

from portfolio.workspace.settings import bands


@pytest.mark.parametrize("count", range(2, 7))
def test_any_move_keeps_the_bands_valid_and_the_slider_where_it_was_put(count):
    rng, values = np.random.default_rng(count), {"bands": count}
    for _ in range(200):
        band, before = int(rng.integers(1, count + 1)), bands.slider_priorities(values)
        priority = int(rng.choice([0, 100, rng.integers(101)]))
        values |= bands.with_priority(values, band, priority)
        milder, deeper = np.minimum(before, priority), np.maximum(before, priority)
        assert bands.slider_priorities(values) == [*milder[: band - 1], priority, *deeper[band:]]
        if 1 < band < count:
            options = bands.boundary_options(band, count)
            share = rng.choice([options[0], options[-1], rng.choice(options)])
            values |= bands.with_boundary(values, band, share)
            assert bands.build_bands(values).boundaries[band - 2] == share
        assert sum(bands.build_bands(values).priorities) == pytest.approx(1)


@pytest.mark.parametrize("typed", [(0.1, 0.2, 0.7), (100, 200, 700), (10, 20, 70)])
def test_stored_priorities_of_any_scale_fit_the_sliders(typed):
    assert bands.slider_priorities(bands.priority_values(typed)) == [10, 20, 70]


def test_boundaries_closer_than_a_step_are_parted_by_a_move():
    values = {"bands": 5} | bands.boundary_values([0.501, 0.502, 0.7])
    values |= bands.with_boundary(values, 4, 0.9)
    assert bands.build_bands(values).boundaries == (0.5, 0.51, 0.9)
