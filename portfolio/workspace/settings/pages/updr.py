"""The settings of the UPDR page. Its bands hold on every page, and are in `settings.bands`."""

from dataclasses import replace

from portfolio.risk.base import RiskMeasure
from portfolio.risk.updr import UPDR, ExactUPDR, PublishedUPDR
from portfolio.workspace.settings.kinds import Choice, tabs
from portfolio.workspace.settings.pages import frontier

VARIANTS: dict[str, type[RiskMeasure]] = {
    "Convex": UPDR,
    "Published": PublishedUPDR,
    "Exact": ExactUPDR,
}
VARIANT = Choice("variant", "Variant", "Convex", VARIANTS, linked=True)
POSITION = replace(frontier.POSITION, id="updr_position")
TAB = tabs("updr_tab", "Bands", "Against CVaR", "Allocation", "Along the frontier", "Limits")
