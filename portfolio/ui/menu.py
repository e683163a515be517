"""The pages in the order of work, with what each answers, what it ignores and what comes next."""

from typing import NamedTuple

#: The blocks of the sidebar that a page can do without.
DATA, MONEY, LIMITS = "data", "money", "limits"


class Page(NamedTuple):
    """One entry of the menu. Its route is the name of its file in `pages/`."""

    route: str
    title: str
    icon: str
    #: The Start page lists it, and so does the link from the step before.
    question: str
    next_route: str | None = "compare"
    ignores: tuple[str, ...] = ()

    @property
    def file(self) -> str:
        return f"pages/{self.route}.py"

    @property
    def symbol(self) -> str:
        return f":material/{self.icon}:"


START = Page("start", "Start", "home", "What would you like to do?", None)
#: The pages by section. Streamlit shows those of the unnamed section as plain links.
MENU = {
    "": [START],
    "Data": [
        Page("data", "Data", "table_chart", "Which prices will you use?", "account", (LIMITS,)),
        Page(
            "account",
            "Your portfolio",
            "account_balance_wallet",
            "What do you hold, and how risky is it?",
            "frontier",
        ),
        Page(
            "ranking",
            "Ranking",
            "format_list_numbered",
            "Which securities deserve a place?",
            "frontier",
        ),
    ],
    "Build": [
        Page("frontier", "Frontier", "show_chart", "What return does each level of risk buy?"),
        Page(
            "updr", "UPDR", "stacked_bar_chart", "What if large losses matter more than small ones?"
        ),
        Page("multi_period", "Multi-period", "date_range", "Will you reach your goal?"),
        Page("two_risks", "Two risks", "balance", "What does it cost to limit two risks at once?"),
        Page("safety_first", "Safety first", "shield", "How do you stay above a floor?"),
    ],
    "Check": [
        Page("compare", "Compare", "compare_arrows", "How do your portfolios differ?", "backtest"),
        Page("backtest", "Backtest", "history", "Would it have worked?", "trades"),
        Page("sensitivity", "Sensitivity", "tune", "How much hangs on one number?", "trades"),
    ],
    "Deliver": [
        Page("trades", "Trades", "swap_horiz", "What do you buy and sell?", "report"),
        Page("report", "Report", "description", "What do you hand over?", "start"),
    ],
    "Learn": [
        Page(
            "lessons",
            "Lessons",
            "school",
            "How do the published examples work out?",
            "frontier",
            (DATA, MONEY, LIMITS),
        ),
    ],
    "More models": [
        Page("robust", "Robust", "foundation", "What if the estimates are wrong?"),
        Page(
            "goals",
            "Conflicting targets",
            "flag",
            "Which targets give way when not all can be met?",
        ),
        Page(
            "higher_moments", "Higher moments", "equalizer", "What do skewness and kurtosis change?"
        ),
        Page("views", "Views", "lightbulb", "How should your opinions move the market portfolio?"),
        Page("benchmark", "Benchmark", "straighten", "How do you track an index, or beat it?"),
        Page(
            "long_horizon",
            "Long horizons",
            "hourglass_empty",
            "How do you keep a fund growing for good?",
        ),
        Page(
            "bonds",
            "Bonds",
            "account_balance",
            "Which bonds pay your liabilities?",
            "start",
            (DATA, LIMITS),
        ),
        Page(
            "overlay",
            "Timing overlay",
            "layers",
            "How much of a timing rule should you add?",
            "start",
            (LIMITS,),
        ),
    ],
}
PAGES = {page.route: page for pages in MENU.values() for page in pages}
#: The routes that Previous and Next step through in Present mode.
PRESENTATION = ("account", "frontier", "updr", "multi_period", "report")
