"""The Ranking page, which ranks securities on factors or by their returns."""

from portfolio.ui.screens.ranking.factor_ranking import draw_factor_ranking
from portfolio.ui.screens.ranking.portfolios import draw_rank_portfolios
from portfolio.ui.screens.ranking.rank_probabilities import draw_rank_probabilities
from portfolio.ui.widgets.layout import draw_tabs
from portfolio.workspace.settings.pages import ranking as settings
from portfolio.workspace.state import Workspace

TITLE = "Ranking"
PURPOSE = "Which securities deserve a place? Rank them, see why, and optimise the best."

_VIEWS = {
    settings.FUNDAMENTALS: draw_factor_ranking,
    settings.PROBABILITIES: draw_rank_probabilities,
    settings.PORTFOLIOS: draw_rank_portfolios,
}


def draw(workspace: Workspace) -> None:
    draw_tabs(settings.VIEW, _VIEWS, workspace)
