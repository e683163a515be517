"""The settings of the UPDR page. Its bands hold on every page, and are in `settings.bands`."""

from dataclasses import replace

from portfolio.risk.base import RiskMeasure
from portfolio.risk.updr import UPDR, ExactUPDR, PublishedUPDR
from portfolio.workspace.settings.bands import EQUAL, PRESET, TAIL_ONLY
from portfolio.workspace.settings.kinds import Choice, tabs
from portfolio.workspace.settings.pages import frontier

VARIANTS: dict[str, type[RiskMeasure]] = {
    "Convex": UPDR,
    "Published": PublishedUPDR,
    "Exact": ExactUPDR,
}
VARIANT = Choice(
    "variant",
    "Variant",
    "Convex",
    VARIANTS,
    help="Convex is the one to use. Published is the linear program of Kandasamy (2008), and Exact "
    "is the definition there.",
    linked=True,
)
POSITION = replace(
    frontier.POSITION,
    id="updr_position",
    help="It runs from the least risk (0) to the highest expected return (100).",
)
MEAN_VARIANCE = "Variance"
REFERENCE = Choice(
    "updr_reference",
    "Compare with",
    EQUAL,
    (EQUAL, TAIL_ONLY, MEAN_VARIANCE),
    {**PRESET.labels, MEAN_VARIANCE: "Mean-variance"},
    help="The best portfolio by that rule, with the same limits and the same expected return.",
    linked=True,
)
#: A file may name "Against CVaR". It opens on the first tab, which holds that comparison.
TAB = tabs(
    "updr_tab",
    "Bands",
    "Allocation",
    "Contributions",
    "Along the frontier",
    "Limits",
    "Against CVaR",
    labels={"Bands": "Saved and paid", "Contributions": "UPDR by band"},
)
