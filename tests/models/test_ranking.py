"""Ranking, against Tables 8.1 and 8.5 of Kandasamy (2008) and cases worked by hand."""

import numpy as np
import pandas as pd
import pytest

import portfolio as pf
from tests.support.cases import MULTI_PERIOD, PRINTED, shared

FACTORS = ("pe", "roa", "dividend_yield")
EDGES = pf.read_fundamentals(MULTI_PERIOD / "ranking_edge_cases.csv")
FICTION = pf.load_example_fundamentals()


def firms(**columns):
    count = len(next(iter(columns.values())))
    return pf.Fundamentals(pd.DataFrame({"ticker": [*"ABCDEFGH"[:count]], **columns}))


@pytest.mark.parametrize(
    ("number", "best"),
    [("8_1", "MMM AA MO CAT DD XOM HD INTC JNJ JPM"), ("8_5", "2 11 12 13 15 16 17 20 28 29")],
)
def test_the_published_rankings(number, best):
    printed = pd.read_csv(PRINTED / f"table_{number}.csv", index_col=0).rename(str)
    ranks = printed[[f"rank_{name}" for name in FACTORS]].set_axis(FACTORS, axis=1)
    ranking = pf.rank_securities(pf.Fundamentals(ranks * [1, -1e-3, -1e-3] + [0, 0.1, 0.1]))
    table = ranking.table.loc[printed.index]
    assert table["rank"].tolist() == printed["final_rank"].tolist()
    assert table["score"].tolist() == printed.get("rank_sum", ranks.sum(axis=1)).tolist()
    assert {*ranking.short_list} == {*best.split()}


def test_the_dow_example_is_table_8_1():
    dow = pf.load_example_fundamentals("dow")
    ranking = pf.rank_securities(dow, [pf.RankingFactor(n, False) for n in dow.table.columns[1:]])
    printed = pd.read_csv(PRINTED / "table_8_1.csv", index_col=0)
    assert ranking.table["rank"].to_dict() == printed["final_rank"].to_dict()


def test_the_edge_cases():
    ranking, wanted = pf.rank_securities(EDGES), EDGES.table.set_index("ticker").filter(like="want")
    found = ranking.table[[*(f"rank_{name}" for name in FACTORS), "score", "rank"]]
    np.testing.assert_array_equal(found.reindex(wanted.index), wanted)
    assert ranking.excluded.to_dict() == {
        "HOTL": "Its price is 0.",
        "INDI": "It has no P/E or return on assets.",
    }
    flags = {
        "CHAR": "yield assumed 0",
        "ECHO": "loss",
        "FOXT": "no return on assets",
        "DELT": "loss",
    }
    assert ranking.table["flags"][lambda text: text != ""].to_dict() == flags
    assert ranking.table["pe"][["ALFA", "DELT"]].tolist() == [10, np.inf]
    assert "FOXT" in pf.rank_securities(EDGES, complete_only=True).excluded


def test_ratios_that_mislead_are_missing_or_flagged():
    table = pf.rank_securities(
        firms(
            price=[10, 10, 10, 10, np.nan, 10],
            eps=[-2, 20, 1, np.nan, -1, 1],
            pe=[np.nan, np.nan, 15, 0, 8, 10.5],
            book_value_per_share=[-4, 10, 10, 10, 10, 10],
            roe=[np.nan, np.nan, np.nan, 0.3, np.nan, np.inf],
            dividends_per_share=[0.1, 0.1, 2.5, 0.1, np.nan, 0.2],
        ),
        "thesis_roe",
    ).table.sort_index()
    assert table["flags"].tolist() == [
        "no return on equity; loss",
        "P/E below 1",
        "P/E over 10% from price / EPS; yield over 20%",
        "no P/E",
        "yield assumed 0; loss",
        "",
    ]
    assert table["rank_pe"].tolist() == [5, 1, 2.5, 6, 4, 2.5]
    assert table["rank_roe"].tolist() == [6, 1, 3.5, 2, 5, 3.5]


def test_own_factors_weights_pins_and_a_tie_at_the_cut():
    pool = firms(Beta=[1.2, 0.8, 1.0, 1.4], Growth=[4, 1, 3, 2])
    factors = [pf.RankingFactor("Beta", highest_first=False), pf.RankingFactor("Growth")]
    tied = pf.rank_securities(pool, factors, top=1)
    assert tied.short_list == ["A"]
    assert tied.notes == ("Left out by a tie with A, which comes first in the data: C.",)
    heavy = [pf.RankingFactor("Beta", False, 3), factors[1]]
    assert pf.rank_securities(pool, heavy).table["score"].to_dict() == {
        "B": 7,
        "C": 8,
        "A": 10,
        "D": 15,
    }
    chosen = pf.rank_securities(pool, factors, top=2, pinned=["d", "Z"], dropped="A")
    assert chosen.short_list == ["C", "D"]
    assert "not ranked and so not selected: Z" in chosen.notes[0]


def test_greenblatt_uses_the_users_own_columns():
    pool = firms(**{"EBIT/EV": [0.1, 0.2, 0.05], "ROIC": [0.3, 0.2, 0.1], "pe": [5, 50, 1]})
    assert pf.rank_securities(pool, "greenblatt").table["score"].to_dict() == {
        "A": 3,
        "B": 3,
        "C": 6,
    }


@pytest.mark.parametrize("seed", range(5))
def test_units_change_no_rank_and_order_only_tied_ones(seed):
    rng = np.random.default_rng(seed)
    table = FICTION.table[FICTION.table["as_of"] == FICTION.dates[seed]]
    base = pf.rank_securities(pf.Fundamentals(table)).table
    for name in "eps", "net_income", "dividends_per_share":
        table = table.assign(**{name: table[name] * 10 ** rng.uniform(-12, 12)})
    assert pf.rank_securities(pf.Fundamentals(table)).table["rank"].equals(base["rank"])
    shuffled = pf.rank_securities(pf.Fundamentals(table.sample(frac=1, random_state=seed))).table
    alone = base.index[~base["score"].duplicated(keep=False)]
    assert shuffled["rank"][alone].equals(base["rank"][alone])
    assert shuffled["score"].tolist() == base["score"].tolist()


def test_a_snapshot_is_used_whole_and_filings_one_by_one():
    def ranked(rows, date):
        table = pd.DataFrame(rows, columns=["ticker", "as_of", "x"])
        return pf.rank_securities(pf.Fundamentals(table), [pf.RankingFactor("x")], as_of=date)

    snapshots = [(name, "2020-06-30", 1) for name in "ABC"] + [(n, "2021-06-30", 2) for n in "ABD"]
    assert ranked(snapshots, "2021-06-29").short_list == ["A", "B", "C"]
    assert ranked(snapshots, "2021-06-30").short_list == ["A", "B", "D"]
    filings = [("A", "2020-03-01", 1), ("A", "2021-03-01", 5), ("B", "2020-09-01", 3)]
    filings += [("C", "2019-08-01", 9), ("D", "2021-03-01", 2), ("B", "2021-09-01", 0)]
    ranking = ranked(filings, "2021-04-01")
    assert ranking.table["x"].to_dict() == {"A": 5, "B": 3, "D": 2}
    assert "over 18 months old" in ranking.excluded["C"]


def test_tickers_match_prices_in_either_spelling_and_sectors_narrow_the_pool():
    pool = pf.Fundamentals(pd.DataFrame({"x": [2, 1]}, ["BRK.B", "KO"]))
    ranking = pf.rank_securities(pool, [pf.RankingFactor("x")], priced=["brk-b", "PEP"])
    assert ranking.table["asset"].to_dict() == {"BRK.B": "brk-b"}
    assert "no prices" in ranking.excluded["KO"]
    energy = pf.rank_securities(FICTION.select(sectors="Energy")).table
    assert (len(energy), energy["rank_pe"].sum()) == (6, 21)


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (
            lambda: pf.rank_securities(firms(pe=[9], roe=[0.1], dividend_yield=[0.1])),
            "no security has a value for return on assets.*total_assets.*Thesis with ROE",
        ),
        (lambda: pf.rank_securities(EDGES, "value"), "at least one factor"),
        (lambda: pf.rank_securities(EDGES, [pf.RankingFactor("pe")] * 2), "twice"),
        (lambda: pf.rank_securities(EDGES, as_of="2020-01-01"), "add an as_of column"),
        (lambda: pf.rank_securities(FICTION, as_of="2010-01-01"), "choose a later date"),
        (lambda: pf.rank_securities(EDGES, priced=["KO"]), "no security can be ranked"),
        (lambda: pf.rank_securities(EDGES, pinned="ALFA", dropped="alfa"), "both pinned"),
        (lambda: pf.rank_securities(EDGES.table), "use read_fundamentals"),
        (lambda: pf.RankingFactor("pe", weight=0), "above zero"),
        (lambda: EDGES.select(sectors=["Energy"]), "no security is left"),
        (lambda: firms(pe=["cheap"]), "not only numbers"),
        (lambda: pf.load_example_fundamentals("sensex"), "choose 'fictional' or 'dow'"),
    ],
)
def test_bad_requests(call, message):
    with pytest.raises(pf.DataError, match=f"(?i){message}"):
        call()


def test_a_real_snapshot():
    snapshots = pf.read_fundamentals(shared("data/sp500_fundamentals.csv"))
    table = pf.rank_securities(snapshots, "thesis_roe", as_of="2017-03-31").table
    assert len(table) == 503
    assert table["score"][:10].tolist() == [
        94,
        110.5,
        129,
        130.5,
        138,
        169.5,
        178.5,
        188,
        197,
        215.5,
    ]
    assert " ".join(table.index[:10]) == "LYB MO VZ EQR GILD ABBV TGT IBM GM LMT"
