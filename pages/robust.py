"""What if my estimates are wrong?"""

from portfolio.ui.app.shell import open_page
from portfolio.ui.screens.robust.sampling import draw_estimation_risk, draw_resampled
from portfolio.ui.screens.robust.worst_case import draw_worst_case
from portfolio.ui.widgets import parts

#: Each view's panel, formula and explanation.
VIEWS = {
    "Worst case": (
        draw_worst_case,
        r"\mu_0' w - \beta' \lvert w \rvert, \qquad w' S_0 w + \lvert w \rvert' D \lvert w \rvert, "
        r"\qquad \max_k w' S_k w",
        "The history is cut into windows. The interval box lets every mean and covariance lie "
        r"anywhere between its extremes, with centres $\mu_0, S_0$ and radii $\beta, D$, which "
        "gives the first two figures as the worst mean and variance. It is very gloomy. Covariance "
        "scenarios keep the means, and take the worst window's covariance $S_k$. Source: Engels "
        "(2004), chapter 7.",
    ),
    "Estimation risk": (
        draw_estimation_risk,
        r"\text{true variance} \approx \text{promised} \times \frac{(T-1)(T-2)}{(T-n)(T-n+1)}",
        "An optimiser fits its sample's luck, so it promises less risk than it delivers. With free "
        "short sales, $n$ assets and $T$ periods, the factor is known. Under limits it is "
        "measured, by solving on 200 resampled histories and scoring on the whole. Source: "
        "Satchell and Scowcroft (2003), chapter 14.",
    ),
    "Resampled frontier": (
        draw_resampled,
        r"\bar w(p) = \frac{1}{B} \sum_{b=1}^{B} w_b(p)",
        "Each of $B$ histories is drawn from yours with replacement, and its frontier solved. The "
        "weights at the same position $p$ are averaged, which spreads them out. After Michaud "
        "(1998).",
    ),
}

workspace = open_page(
    "Robust portfolios",
    "What if the estimates are wrong? Plan for their worst, or for their noise.",
)

parts.views("robust_view", VIEWS, [3.5, 4.2, 3.7, 3.6, 3.1], workspace)
