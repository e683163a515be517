"""The settings of the Sensitivity page."""

from portfolio.workspace.settings.kinds import Choice, Percent, tabs

PORTFOLIO = Choice("swept", "Portfolio")

WORST_PERIOD, BEST_PERIOD = "Smallest holding's worst period", "Smallest holding's best period"
ONE_CELL, ONE_ASSET, ONE_PERIOD = "One cell", "One asset", "One period"
SHIFTED = Choice(
    "swept_kind",
    "Shift",
    WORST_PERIOD,
    (WORST_PERIOD, BEST_PERIOD, ONE_CELL, ONE_ASSET, ONE_PERIOD),
    linked=True,
)
ASSET = Choice("swept_asset", "Asset")
#: The options are the periods' names, such as "Mar 2020" or "Row 7".
PERIOD = Choice("swept_period", "Period")

SPAN = Percent(
    "span",
    "Largest shift",
    None,
    1e-4,
    1e3,
    help="Left empty, it is one standard deviation or, for a whole asset, two standard errors of "
    "its mean.",
    placeholder="Automatic",
    linked=True,
)
POINTS = Choice("shifts", "Points", 41, (11, 21, 41, 81))
TOLERANCE = Percent(
    "stable",
    "Stable while less than this moves",
    1.0,
    0.01,
    step=0.5,
    help="The portfolio counts as stable while its turnover from the unshifted one is below this.",
)

DERIVATIVES_TAB = "Map of derivatives"
TAB = tabs("sensitivity_tab", DERIVATIVES_TAB, "Entries and exits", "Every shift")
