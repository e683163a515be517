"""The kinds of table. Their keys and column names are public, and so must not change."""

from dataclasses import replace

from portfolio.data.forms.form import Column, Form

_ABOVE_ZERO = 1e-9
_ASSET = Column(
    "asset",
    "text",
    "(ticker|stock)?symbol|ticker|name|security|stock|code|holding|titel|instrument",
    True,
)
_SHARES = Column(
    "shares", aliases="quantity|qty|units|position|stuck|anzahl|numberofshares|sharesheld"
)
_PRICE = Column(
    "price", aliases="(last|share|current|market)price|last|close|kurs", least=_ABOVE_ZERO
)
_LOT_SIZE = Column(
    "lot_size", aliases="(round|board)?lot", least=_ABOVE_ZERO, hint="Shares in one lot."
)
_WEIGHT = Column("weight", "share", "(index|benchmark|fund)weight|gewicht|share", True, -5, 5)
_SECTOR = Column("sector", "text", "(gics)?sector|industry|branche")
_BOND = Column("bond", "text", "name|isin|cusip|security|id", True)
_MATURITY = Column(
    "maturity",
    aliases="maturityyears|years|term",
    required=True,
    least=0.01,
    most=100,
    hint="Years from now.",
)
_COUPON = Column("coupon", "share", "couponrate", least=0, most=0.5, percent_above=0.25)
_YEAR = Column("year", aliases="years|time|due|maturity", required=True, least=0, most=150)
_AMOUNT = Column("amount", aliases="liability|payment|cashflow|betrag", required=True, least=0)

#: The share of face value recovered in a default (Satchell and Scowcroft 2003, Table 9.1).
RECOVERIES = {
    "senior secured": 0.526,
    "senior unsecured": 0.469,
    "senior subordinated": 0.347,
    "subordinated": 0.316,
    "junior subordinated": 0.225,
}
DIRECTIONS = ("at least", "at most", "equal")

HOLDINGS = Form(
    "holdings",
    (
        _ASSET,
        _SHARES,
        replace(_PRICE, money=True),
        Column(
            "value",
            aliases="(market|current|mkt)val(ue)?|amount|wert",
            hint="In place of shares.",
            money=True,
        ),
        _LOT_SIZE,
    ),
    "asset,shares,price,value,lot_size\nALFA,120,50.25,,1\nBRAVO,300,19.80,,100\nFUND,,,2500,\n",
    unique=False,
    either=("shares", "value"),
)
LOTS = Form(
    "tax lots",
    (
        _ASSET,
        replace(_SHARES, required=True, least=_ABOVE_ZERO),
        Column(
            "cost",
            aliases="(unit|average|avg)cost|cost(per)?share|purchaseprice",
            least=0,
            hint="Of one share.",
        ),
        Column(
            "total_cost",
            aliases="costbasis(total)?|basis|bookvalue",
            least=0,
            hint="In place of the cost of one share.",
        ),
        Column("bought", "date", "(purchase|trade|open)?date(acquired)?|acquired|kaufdatum", True),
        _PRICE,
        _LOT_SIZE,
    ),
    "asset,shares,cost,bought,price\nALFA,100,21.40,2015-03-17,50.25\n"
    "ALFA,20,56.10,2024-06-14,50.25\nBRAVO,300,24.00,2021-11-23,19.80\n",
    unique=False,
    either=("cost", "total_cost"),
)
ASSETS = Form(
    "asset table",
    (
        replace(_ASSET, aliases="(ticker|stock)?symbol|ticker|security|stock|code|holding"),
        Column("name", "text", "(display|security|company|fund)name|description|bezeichnung"),
        Column("asset_class", "text", "class|(security|asset)type|anlageklasse"),
        _SECTOR,
        Column("region", "text", "country|location|land"),
        Column("currency", "text", "ccy|wahrung|devise", hint="Of its prices, such as EUR."),
        Column("isin", "text"),
        Column(
            "fee",
            "share",
            "ter|ocf|expenseratio|ongoingcharges?",
            least=0,
            most=0.2,
            percent_above=0.025,
            hint="For a year.",
        ),
    ),
    "asset,name,asset_class,sector,region,currency,isin,fee\n"
    "ALFA,Alfa Works,Shares,Industry,North,USD,,\nBRAVO,Bravo Oil,Shares,Energy,North,USD,,\n"
    "FUND,Made-up Bond Fund,Bonds,,South,EUR,,0.15%\n",
)
BENCHMARK = Form(
    "benchmark weights",
    (
        _ASSET,
        _WEIGHT,
        _SECTOR,
        Column("region", "text", "country|location|land"),
        Column(
            "daily_value",
            aliases="tradedvalue|adv",
            least=0,
            hint="Money traded in a median day.",
            money=True,
        ),
    ),
    "asset,weight,sector,region,daily_value\nALFA,50%,Industry,North,9000000\n"
    "BRAVO,30%,Energy,North,4000000\nCHARLIE,20%,Industry,South,1500000\n",
)
VIEWS = Form(
    "views",
    (
        Column(
            "assets",
            "text",
            "asset|group|ticker|long",
            True,
            hint="An asset, several joined by +, or a sector, region or group.",
        ),
        Column(
            "against",
            "text",
            "versus|vs|short",
            hint="The same, or Cash. Left blank, it is the market.",
        ),
        Column(
            "forecast",
            "share",
            "view|return|outperformance",
            True,
            -5,
            5,
            percent_above=0.3,
            hint="For a year.",
        ),
        Column(
            "basis",
            "text",
            choices=("surprise", "total"),
            hint="A surprise, the usual basis, is on top of what the market implies.",
        ),
        Column(
            "confidence",
            "share",
            least=_ABOVE_ZERO,
            most=1,
            hint="How much of it is taken up. Left blank, 80%.",
        ),
    ),
    "assets,against,forecast,basis,confidence\nALFA,,2%,surprise,80%\n"
    "BRAVO,ALFA + CHARLIE,1%,total,50%\n",
    unique=False,
)
RATINGS = Form(
    "ratings",
    (
        _ASSET,
        Column(
            "rating",
            "text",
            "recommendation|signal|score",
            True,
            hint="Buy, hold, sell, or a graded number.",
        ),
    ),
    "asset,rating\nALFA,buy\nBRAVO,hold\nCHARLIE,sell\n",
)
GOALS = Form(
    "goals",
    (
        Column(
            "attribute",
            "text",
            "goal",
            True,
            hint="Return, beta, an attribute, a factor, a group, or assets joined by +.",
        ),
        Column("direction", "text", required=True, choices=DIRECTIONS),
        Column("target", "text", required=True, hint="Such as 12% or 0.8. A return is for a year."),
        Column("weight", aliases="importance", least=_ABOVE_ZERO),
        Column("priority", least=1, hint="Priority 1 is settled first."),
    ),
    "attribute,direction,target,weight,priority\nreturn,at least,12%,1,1\nbeta,at most,0.8,1,1\n"
    "ALFA + BRAVO,at most,40%,1,2\n",
    unique=False,
)
ATTRIBUTES = Form(
    "attributes",
    (
        _ASSET,
        Column("yield", "share", "dividendyield", percent_above=0.25),
        Column("duration"),
        Column("score"),
    ),
    "asset,yield,duration,score\nALFA,3%,0,7\nBRAVO,4.5%,6.2,4\nCHARLIE,1.2%,0,9\n",
)
MANAGERS = Form(
    "managers",
    (
        Column("manager", "text", "sleeve|name|mandate", True),
        replace(_WEIGHT, least=0, most=1, hint="An allocation overlay has 100%."),
        Column("information_ratio", aliases="ir", required=True, least=-10, most=10),
        Column("max_tracking_error", "share", "maxte|cap", least=0, most=1, percent_above=0.3),
        Column("min_tracking_error", "share", "minte|floor", least=0, most=1, percent_above=0.3),
    ),
    "manager,weight,information_ratio,max_tracking_error\nHome shares,45%,0.5,4%\n"
    "Foreign shares,25%,0.4,6%\nSmall companies,5%,0.7,8%\nBonds,25%,0.3,1.5%\n"
    "Allocation,100%,0.25,1%\n",
)
SCENARIOS = Form(
    "scenarios",
    (
        Column("scenario", "text", "name", True),
        Column("probability", "share", "chance", least=0, most=1, hint="Once for each scenario."),
        _ASSET,
        Column(
            "mean", "share", "(expected)?return", hint="For a year. Returns are simulated round it."
        ),
        Column("rank", least=1, hint="In place of means. 1 is best."),
    ),
    "scenario,probability,asset,mean,rank\nBoom,60%,ALFA,15%,\nBoom,,BRAVO,9%,\n"
    "Slump,40%,BRAVO,,1\nSlump,,ALFA,,2\n",
    unique=False,
)
BONDS = Form(
    "bonds",
    (
        _BOND,
        _MATURITY,
        replace(_COUPON, required=True),
        Column("frequency", aliases="couponsayear", least=1, most=12, hint="Coupons a year."),
        replace(
            _PRICE,
            aliases="(dirty|full)price|kurs",
            required=True,
            hint="For 100 of face, with accrued interest.",
        ),
    ),
    "bond,maturity,coupon,frequency,price\nMade-up 1-year,1,3%,1,99.76\n"
    "Made-up 3-year,3,4%,1,100.96\nMade-up 5-year,5,5%,1,104.26\n"
    "Made-up 7-year,7,4.5%,1,100.45\nMade-up 10-year,10,6%,1,108.28\n",
)
CASH_FLOWS = Form(
    "cash flows",
    (_BOND, replace(_YEAR, least=0.01), _AMOUNT),
    "bond,year,amount\nMade-up 3-year,1,37\nMade-up 3-year,2,36\nMade-up 3-year,3,35\n",
    unique=False,
)
LIABILITIES = Form(
    "liabilities",
    (replace(_YEAR, hint="Years from now."), replace(_AMOUNT, money=True)),
    "year,amount\n2,100000\n3,100000\n4,150000\n5,150000\n6,200000\n7,100000\n8,50000\n",
    unique=False,
)
CURVE = Form(
    "zero rates",
    (
        _YEAR,
        Column(
            "rate",
            "share",
            "zero(rate)?|yield",
            True,
            -0.2,
            1,
            percent_above=0.25,
            hint="Compounded continuously.",
        ),
    ),
    "year,rate\n1,3.2%\n10,5%\n",
)
CREDIT = Form(
    "credit bonds",
    (
        _BOND,
        replace(_SECTOR, required=True),
        _MATURITY,
        Column("spread", "share", "creditspread|oas", True, 0, 1, percent_above=0.25),
        replace(_WEIGHT, least=0, most=1, hint="Zero makes it a candidate."),
        Column("rating", "text"),
        Column("issuer", "text"),
        Column("seniority", "text", choices=tuple(RECOVERIES)),
        _COUPON,
        Column("recovery", "share", "recoveryrate", least=0, most=0.99),
        Column("spread_volatility", "share", "spreadvol", least=0, most=3, percent_above=3),
        Column(
            "default_rate",
            "share",
            least=0,
            most=1,
            percent_above=0.3,
            hint="Its rating's history, for one year.",
        ),
        Column(
            "jump_share",
            "share",
            least=0,
            most=1,
            hint="The part of the spread that pays for default.",
        ),
        Column(
            "firm_equity",
            least=_ABOVE_ZERO,
            hint="With debt and volatility, it makes recovery random.",
        ),
        Column("firm_debt", least=_ABOVE_ZERO, hint="The firm's debt of this seniority."),
        Column("equity_volatility", "share", least=0.001, most=5, percent_above=5),
    ),
    "bond,sector,maturity,spread,weight,rating,recovery,jump_share\n"
    + "".join(
        f"Made-up {i + 1},{('Banks', 'Energy', 'Retail', 'Telecoms')[i // 5]},"
        f"{(3, 5, 7, 10)[i % 4]},{(0.2, 0.4, 0.8, 1.5, 3)[i % 5]}%,"
        f"{13 if i < 5 else 7 / 3:.10g}%,"
        f"{('AAA', 'AA', 'A', 'BBB', 'BB')[i % 5]},46.9%,50%\n"
        for i in range(20)
    ),
)
SIGNAL = Form(
    "forecasts",
    (
        Column("date", "date", "datum|month|period", True),
        Column("forecast", aliases="signal|value", required=True),
    ),
    "date,forecast\n2016-11-30,0.4\n2016-12-31,-1.1\n2017-01-31,0.2\n",
)

FORMS = {
    "holdings": HOLDINGS,
    "lots": LOTS,
    "assets": ASSETS,
    "benchmark": BENCHMARK,
    "views": VIEWS,
    "ratings": RATINGS,
    "goals": GOALS,
    "attributes": ATTRIBUTES,
    "managers": MANAGERS,
    "scenarios": SCENARIOS,
    "bonds": BONDS,
    "cash_flows": CASH_FLOWS,
    "liabilities": LIABILITIES,
    "curve": CURVE,
    "credit": CREDIT,
    "signal": SIGNAL,
}
