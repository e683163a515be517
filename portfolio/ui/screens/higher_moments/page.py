"""The Higher moments page: skewness against kurtosis, and smoothed downside risk."""

from portfolio.ui.screens.higher_moments.downside import draw_downside
from portfolio.ui.screens.higher_moments.skewness import draw_skewness
from portfolio.ui.widgets.layout import View, draw_views
from portfolio.workspace.settings.pages import higher_moments as settings
from portfolio.workspace.state import Workspace

TITLE = "Higher moments"
PURPOSE = "Can you favour upside surprises, or mind only the downside? See what each costs."

_VIEWS = {
    settings.SKEWNESS: View(
        draw_skewness,
        r"\max\; E\big[(r - m)^3\big] \quad \text{with} \quad m \ge d, \;\; E\big[(r - "
        r"m)^4\big]^{1/4} \le z",
        "The third central moment is shown as its cube root, and the fourth as its fourth root, "
        "so that both are in the units of a return. Unlike skewness and kurtosis, "
        "neither is divided by a power of the variance. The problem has many local optima, so "
        "each answer is the best of several searches. A few dates drive these moments. Source: "
        "Satchell and Scowcroft (2003), chapter 10.",
    ),
    settings.DOWNSIDE: View(
        draw_downside,
        r"\min\; E\big[\min(\hat r - \tau, 0)^2\big], \qquad \hat r_t = "
        r"\frac{\sum_s K_{ts}\, r_s}{\sum_s K_{ts}}",
        r"Only returns below the target $\tau$ count. Smoothing replaces each return by an average "
        "of its neighbours in value, under a normal kernel $K$, so that no single period decides "
        "the weights. The smoothed risk is minimised by a local search. Source: Satchell and "
        "Scowcroft (2003), chapter 13.",
    ),
}


def draw(workspace: Workspace) -> None:
    draw_views(settings.VIEW, _VIEWS, [4.6, 4.6, 3.2], workspace)
