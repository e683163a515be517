"""How much of a timing rule do I add to a tracker?"""

from portfolio.ui.app.shell import open_page
from portfolio.ui.screens.overlay.on_data import draw_on_data
from portfolio.ui.screens.overlay.theory import draw_designs, draw_typed
from portfolio.ui.widgets import parts

FORMULA = (
    r"E[H] = \big(a P + b\,(1 - P)\big)\,\mu + (a - b)\,\varphi(d)\,\sigma \rho, \qquad P = \Phi(d)"
)
WORDS = (
    "The rule holds $a$ of the asset when the forecast is positive, and $b$ otherwise. Its mean is "
    r"a gain from exposure plus a gain from timing, which is proportional to the skill $\rho$. $d$ "
    "is the forecast's mean over its deviation. The formulas take the asset, the forecast and the "
    "tracker as jointly normal. Source: Satchell and Scowcroft (2003), chapter 8."
)
PANELS = {
    "On the data": draw_on_data,
    "From typed moments": draw_typed,
    "Three designs": draw_designs,
}

workspace = open_page(
    "Timing overlay",
    "You hold a tracker, and are offered a rule that goes long or short. How much should you add?",
)

views = {name: (panel, FORMULA, WORDS) for name, panel in PANELS.items()}
parts.views("overlay_view", views, [4, 4, 4.2, 3.3, 3.2], workspace)
