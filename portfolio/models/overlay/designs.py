"""The source's designs for a long and short rule (Satchell and Scowcroft 2003, section 8.5).

`ratio` is the index's mean over its volatility, and `skill` the forecast's correlation with it.
"""

from portfolio.models.overlay.moments import TimingModel


def _design(asset_mean: float, ratio: float, skill: float, lean: float) -> TimingModel:
    return TimingModel(
        asset_mean=asset_mean,
        asset_volatility=1,
        forecast_mean=lean,
        skill=skill,
        tracker_mean=ratio,
        tracker_volatility=1,
        tracker_correlation=1,
        tracker_skill=skill,
    )


def on_index(ratio: float, skill: float) -> TimingModel:
    """Timing the index itself, going long whenever its expected return is above zero."""
    return _design(ratio, ratio, skill, ratio / skill)


def beside_index(ratio: float, skill: float, lean: float = 0.0) -> TimingModel:
    """Timing a future on it that has no drift. `lean` is the forecast's mean over its deviation."""
    return _design(0.0, ratio, skill, lean)
