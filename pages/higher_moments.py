"""Can I favour upside surprises?"""

from portfolio.ui.app.shell import open_page
from portfolio.ui.screens.higher_moments.downside import draw_downside
from portfolio.ui.screens.higher_moments.skewness import draw_skewness
from portfolio.ui.widgets import parts

#: Each view's panel, formula and explanation.
VIEWS = {
    "Skewness and kurtosis": (
        draw_skewness,
        r"\max\; E\big[(r - m)^3\big] \quad \text{with} \quad m \ge d, \;\; E\big[(r - "
        r"m)^4\big]^{1/4} \le z",
        "Upside lean is the cube root of the third moment, and tail spread the fourth root of the "
        "fourth. Neither is divided by the variance, as the usual ratios are. The problem has many "
        "local optima, so each answer is the best of several searches. A few dates drive these "
        "moments. Source: Satchell and Scowcroft (2003), chapter 10.",
    ),
    "Downside risk": (
        draw_downside,
        r"\min\; E\big[\min(\hat r - \tau, 0)^2\big], \qquad \hat r_t = "
        r"\frac{\sum_s K_{ts}\, r_s}{\sum_s K_{ts}}",
        r"Only returns below the target $\tau$ count. Smoothing replaces each return by an average "
        "of its neighbours in value, under a normal kernel $K$, so that no single period decides "
        "the weights. It is minimised by a local search. Source: Satchell and Scowcroft (2003), "
        "chapter 13.",
    ),
}

workspace = open_page(
    "Higher moments",
    "Can you favour upside surprises, or mind only the downside? See what each costs.",
)

parts.views("moments_view", VIEWS, [4.6, 4.6, 4.6, 3.2], workspace)
