"""The Views page: views on returns, and buy, hold and sell ratings."""

from portfolio.ui.screens.views.ratings import draw_ratings
from portfolio.ui.screens.views.returns import draw_return_views
from portfolio.ui.widgets.layout import View, draw_views
from portfolio.workspace.settings.pages import views as settings
from portfolio.workspace.state import Workspace

TITLE = "Views"
PURPOSE = "How do your opinions change the market's portfolio? State a few, with your confidence."

_VIEWS = {
    settings.RETURNS: View(
        draw_return_views,
        r"\mu = s\,V b, \qquad \alpha = V P' \big(P V P' + \Omega\big)^{-1} f",
        r"The implied returns $\mu$ make the benchmark $b$ the best portfolio. Each view is a row "
        r"of $P$ with a surprise $f$, and its confidence sets its error in $\Omega$. The alphas "
        "spread the views to every asset that moves with them. This is Theil and Goldberger's "
        "blend, widely known as Black-Litterman. Source: Satchell and Scowcroft (2003), chapter 4.",
    ),
    settings.RATINGS: View(
        draw_ratings,
        r"x_i = \max(0,\; b_i + c\,g_i - \theta)",
        "Each buy gets the same active weight $c$ on top of the benchmark $b$, and the sells pay "
        "for them. "
        r"Once a sell is gone, everything else gives up the same $\theta$. It grows until the "
        "tracking error is reached. Source: Satchell and Scowcroft (2003), section 3.5.",
    ),
}


def draw(workspace: Workspace) -> None:
    draw_views(settings.VIEW, _VIEWS, [4.5, 4.5, 3.2], workspace)
