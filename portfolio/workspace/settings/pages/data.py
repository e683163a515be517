"""The settings of the Data page. Those that are not saved show the workspace's `Dataset`."""

import datetime as dt

from portfolio.data.calendar import resampling
from portfolio.data.examples import EXAMPLES
from portfolio.data.fetch import FREQUENCIES
from portfolio.workspace.settings.kinds import Choice, Choices, Date, Flag, Number, Text, tabs

FILES, PASTE, YAHOO = "An example or a file", "A pasted table", "Yahoo"
MOMENTS = "Means and covariances"
SOURCE = Choice(
    "source",
    "Or load from",
    FILES,
    (FILES, PASTE, YAHOO, MOMENTS),
    {FILES: "An example", YAHOO: "Tickers, from Yahoo"},
)
EXAMPLE = Choice(
    "example",
    "Example",
    None,
    EXAMPLES,
    {id: example.title for id, example in EXAMPLES.items()},
    placeholder="Choose one",
    saved=False,
)
JOIN = Flag("join", "Join the next files to these")
PASTED = Text(
    "pasted",
    "Prices or returns",
    placeholder="Copy the cells from a spreadsheet, headings included.",
)

SYMBOLS = Text(
    "symbols",
    "Tickers",
    placeholder="SPY, AGG, GLD",
    help="Give up to 200, in Yahoo's spelling: BRK-B, VOD.L, ^GSPC, BTC-USD.",
)
FETCH_START = Date("fetch_start", "First day", low=dt.date(1950, 1, 1))
FETCH_END = Date("fetch_end", "Last day", low=FETCH_START.low)
FETCH_FREQUENCY = Choice(
    "fetch_frequency", "Returns", "daily", FREQUENCIES, {id: id.capitalize() for id in FREQUENCIES}
)
CURRENCY = Choice("currency", "Currency", placeholder="As is")
REPAIR = Flag(
    "repair",
    "Repair wrong prices",
    help="This lets yfinance mend prices that are 100 times off, missing splits and bad dividend "
    "adjustments.",
)

MOMENTS_TEXT = Text(
    "moments_text",
    "Type or paste",
    "Asset,Mean,Volatility,Shares,Bonds,Gold\n"
    "Shares,8%,18%,1\n"
    "Bonds,4%,6%,0.2,1\n"
    "Gold,5%,16%,0.1,0.15,1",
    help="Give a row for each asset: its name, its mean, and its covariances under the assets' "
    "names. With a Volatility column, give correlations instead. One triangle is enough. The "
    "table shown at first is made up.",
)
PERIODS_PER_YEAR = {"A year": 1, "A quarter": 4, "A month": 12, "A week": 52, "A trading day": 252}
MOMENTS_PERIOD = Choice("moments_period", "They are for", "A year", PERIODS_PER_YEAR)
IS_PERCENT = {"Work it out": None, "Percent": True, "Decimals": False}
MOMENTS_UNITS = Choice("moments_units", "They are in", "Work it out", IS_PERCENT)

ONLY = Choices("only", "Use only", placeholder="All assets", saved=False)
WITHOUT = Choices("without", "Leave out", placeholder="None", saved=False)
TICKERS = Text(
    "pasted_tickers",
    "Tickers, names or ISINs",
    placeholder="AAPL, MSFT, BRK.B",
    help="Separate them in any way. Case and punctuation do not matter.",
)
START, END = Date("start", "From", saved=False), Date("end", "To", saved=False)
AS_LOADED = "As loaded"
FREQUENCY = Choice(
    "frequency",
    "Frequency",
    AS_LOADED,
    (AS_LOADED, *resampling.FREQUENCIES),
    {id: id.capitalize() for id in resampling.FREQUENCIES},
    saved=False,
)
BENCHMARK = Choice("role_benchmark", "Benchmark", placeholder="None", saved=False)
CASH = Choice(
    "role_cash",
    "Cash rate",
    placeholder="None",
    help="Its average return is the rate.",
    saved=False,
)
FACTORS = Choices(
    "role_factors",
    "Factors",
    placeholder="None",
    help="A factor model uses these, if you choose one under Estimates.",
    saved=False,
)
GUESSES_FILE = Choice("guesses_file", "File")

TAB = tabs(
    "data_tab",
    "Growth",
    "Statistics",
    "Correlations",
    "Coverage",
    "Estimates",
    "Distribution",
    "Assets",
    linked=True,
)
DISTRIBUTION_OF = Choice("distribution_of", "Returns of")
DISTRIBUTION_FREEDOM = Number(
    "distribution_freedom", "Student-t's degrees of freedom", None, 2.1, 200, placeholder="Fitted"
)
