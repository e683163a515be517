"""The Timing overlay page: its three views and their explanation."""

from portfolio.ui.screens.overlay.designs import draw_designs
from portfolio.ui.screens.overlay.from_moments import draw_from_moments
from portfolio.ui.screens.overlay.on_data import draw_on_data
from portfolio.ui.widgets.layout import View, draw_views
from portfolio.workspace.settings.pages import overlay as settings
from portfolio.workspace.state import Workspace

TITLE = "Timing overlay"
PURPOSE = (
    "You hold a tracker, and are offered a rule that goes long or short. How much should you add?"
)

_FORMULA = (
    r"E[H] = \big(a P + b\,(1 - P)\big)\,\mu + (a - b)\,\varphi(d)\,\sigma \rho, \qquad P = \Phi(d)"
)
_EXPLANATION = (
    "The rule holds $a$ of the asset when the forecast is positive, and $b$ otherwise. Its mean is "
    r"a gain from exposure plus a gain from timing, which is proportional to the skill $\rho$. $d$ "
    "is the forecast's mean over its standard deviation. The formulas take the asset, the "
    "forecast and the tracker as jointly normal. Source: Satchell and Scowcroft (2003), chapter 8."
)
_VIEWS = {
    settings.ON_DATA: View(draw_on_data, _FORMULA, _EXPLANATION),
    settings.FROM_MOMENTS: View(draw_from_moments, _FORMULA, _EXPLANATION),
    settings.DESIGNS: View(draw_designs, _FORMULA, _EXPLANATION),
}


def draw(workspace: Workspace) -> None:
    draw_views(settings.VIEW, _VIEWS, [4, 4.2, 3.3, 3.2], workspace)
