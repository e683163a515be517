"""The Trades page: its two views and their explanations."""

from portfolio.ui.panels.price_currency import draw_price_currency
from portfolio.ui.screens.trades.orders import draw_orders
from portfolio.ui.screens.trades.taxes import draw_taxes
from portfolio.ui.widgets.layout import View, draw_views
from portfolio.workspace.settings.pages import trades as settings
from portfolio.workspace.state import Workspace

TITLE = "Trades"
PURPOSE = "What do you buy and sell? From what you hold to orders in whole shares, costs included."

_VIEWS = {
    settings.ORDERS: View(
        draw_orders,
        r"\min\; (x - x^*)' V (x - x^*) \quad \text{with} \quad \text{purchases} + \text{costs} "
        r"\le \text{cash} + \text{sales}",
        "First the weights move as near to the portfolio $x^*$ as the caps on trading allow. They "
        "are then put into whole lots, again by tracking error, since rounding each on its own can "
        "overspend. Source: Satchell and Scowcroft (2003), sections 1.4.3 and 6.1.",
    ),
    settings.TAXES: View(
        draw_taxes,
        r"\min\; \tfrac{A}{2} (x - x^*)' V (x - x^*) + "
        r"\frac{\text{tax} + \text{costs}}{\text{years}}",
        "Each lot has its own tax on a sale, which is negative for a loss. No asset is both sold "
        "and bought. Shares that were bought within 30 days and are kept disallow a loss, share "
        "for share, and a lot is long-term after more than one calendar year (IRS Publication 550, "
        "chapter 4). Risk is measured on assets, and never on lots. The model follows "
        "Satchell and Scowcroft (2003), chapter 5, which gives no equations.",
    ),
}


def draw(workspace: Workspace) -> None:
    draw_price_currency(workspace)
    draw_views(settings.VIEW, _VIEWS, [6, 3, 2.9, 3.2], workspace)
