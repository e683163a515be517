"""The Robust page: worst-case optimisation, estimation risk and the resampled frontier."""

from portfolio.ui.screens.robust.estimation_risk import draw_estimation_risk
from portfolio.ui.screens.robust.resampled import draw_resampled
from portfolio.ui.screens.robust.worst_case import draw_worst_case
from portfolio.ui.widgets.layout import View, draw_views
from portfolio.workspace.settings.pages import robust as settings
from portfolio.workspace.state import Workspace

TITLE = "Robust portfolios"
PURPOSE = "What if the estimates are wrong? Plan for their worst, or for their noise."

_VIEWS = {
    settings.WORST_CASE: View(
        draw_worst_case,
        r"\mu_0' w - \beta' \lvert w \rvert, \qquad w' S_0 w + \lvert w \rvert' D \lvert w \rvert, "
        r"\qquad \max_k w' S_k w",
        "The history is cut into windows. The interval box lets every mean and covariance lie "
        r"anywhere between its extremes, with centres $\mu_0, S_0$ and radii $\beta, D$, which "
        "gives the first two figures as the worst mean and variance. It is very conservative. "
        "Covariance scenarios keep the means, and take the worst window's covariance $S_k$. The "
        "nominal portfolio has the same objective, but takes the estimates as certain. Source: "
        "Engels (2004), chapter 7.",
    ),
    settings.ESTIMATION_RISK: View(
        draw_estimation_risk,
        r"\text{true variance} \approx \text{promised} \times \frac{(T-1)(T-2)}{(T-n)(T-n+1)}",
        "An optimiser fits the noise in its sample, so it promises less risk than it delivers. "
        "With free short sales, $n$ assets and $T$ periods, the factor is known. Under limits it "
        "is measured by a bootstrap, which solves on 200 resampled histories and scores on the "
        "whole one. Source: Satchell and Scowcroft (2003), chapter 14.",
    ),
    settings.RESAMPLED: View(
        draw_resampled,
        r"\bar w(p) = \frac{1}{B} \sum_{b=1}^{B} w_b(p)",
        "Each of $B$ histories is drawn from yours with replacement, and its frontier is solved. "
        "The weights at the same position $p$ are averaged, which diversifies them. The method "
        "follows Michaud (1998).",
    ),
}


def draw(workspace: Workspace) -> None:
    draw_views(settings.VIEW, _VIEWS, [4.2, 3.7, 3.6, 3.1], workspace)
