import numpy as np
import pytest

import portfolio as pf
from portfolio.analysis.band_comparison import band_edges, compare_bands, losses_by_band
from tests.support.definitions import slices_of_loss


def test_a_loss_is_cut_into_slices_and_a_gain_adds_nothing():
    table = losses_by_band([-0.06, -0.03, 0.005, 0.04], np.array([-0.01, 0.02, 0.05]))
    assert table["periods"].tolist() == [1, 1, 1]
    assert (4 * table["loss"]).tolist() == pytest.approx([0.04, 0.04, 0.01])


@pytest.mark.parametrize("kind", [pf.UPDR, pf.PublishedUPDR, pf.ExactUPDR])
def test_both_series_are_cut_at_the_same_edges(kind):
    rng = np.random.default_rng(0)
    for count in [2, 3, 4, 5, 6] * 4:
        own, other = rng.normal(rng.uniform(-0.05, 0.08), 0.04, (2, 40))
        edges = band_edges(own, kind(np.sort(rng.dirichlet(np.ones(count)))))
        table = compare_bands(own, other, edges)
        assert (np.diff(edges) >= 0).all()
        expected = slices_of_loss(own, edges) - slices_of_loss(other, edges)
        assert table["change"].to_numpy() == pytest.approx(expected, abs=1e-14)
        assert table["loss"].sum() == pytest.approx(-own[own < 0].sum() / 40)
