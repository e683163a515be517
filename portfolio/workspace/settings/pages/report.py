"""The settings of the Report page."""

from portfolio.workspace.settings.kinds import Choices, Text

#: There is one choice for each list of the portfolios on offer.
PORTFOLIOS = Choices("report", "Portfolios", family=True, of_portfolios=True)
_SECTIONS = ("Allocation", "Frontier", "Risks", "Backtest", "Data and assumptions")
SECTIONS = Choices("report_sections", "Sections", _SECTIONS, _SECTIONS)
TITLE = Text("report_title", "Title", "Portfolio report", 120)
CLIENT = Text("report_client", "Client", longest=120)
NOTES = Text("report_notes", "Notes", longest=20_000)
