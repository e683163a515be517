"""The workspace's one benchmark: its kinds, its links, and what released files become."""

import io
import json
import zipfile
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from scipy.optimize import minimize

import portfolio as pf
from portfolio.workspace import links
from portfolio.workspace.benchmark.choice import BenchmarkChoice
from portfolio.workspace.dataset import Dataset
from portfolio.workspace.estimation import IMPLIED, INDEX, Estimation
from portfolio.workspace.saved import SavedWorkspace
from portfolio.workspace.state import Workspace

CLASSES, INDUSTRIES = map(Dataset.of_example, ("asset_classes", "industries"))
MIX = BenchmarkChoice("mix", mix={"Health": 0.25, "Energy": 0.75})


def index_table(text="asset,weight\nhealth,0.3\nEnergy,0.5\nAbsent,0.2\n"):
    return {"table_benchmark": pf.read_table(io.StringIO(text), "benchmark")}


@pytest.mark.parametrize(
    ("example", "name"),
    [
        ("industries", "US market"),
        ("asset_classes", "60% US shares, 40% 10-year Treasuries"),
        ("markowitz", "Equal weights"),
    ],
)
def test_the_default_has_a_name(example, name):
    assert Workspace(Dataset.of_example(example)).benchmark.name == name


@pytest.mark.parametrize("without", [(), ("10-year Treasuries",)])
def test_a_mix_is_rebalanced_each_period_even_if_its_asset_is_left_out(without):
    data = replace(CLASSES, without=without, frequency="yearly", start=pd.Timestamp("1990-01-01"))
    benchmark, monthly = Workspace(data).benchmark, CLASSES.whole.returns
    yearly = (1 + monthly).groupby(monthly.index.year).prod() - 1
    for returns, table in (benchmark.returns, yearly.loc[1990:]), (benchmark.all_returns, monthly):
        expected = 0.6 * table["US shares"] + 0.4 * table["10-year Treasuries"]
        np.testing.assert_allclose(returns, expected[: len(returns)], atol=1e-12)
    assert len(benchmark.all_returns) == len(monthly)
    assert benchmark.returns.index.equals(data.in_use.returns.index)
    assert benchmark.is_series == bool(without)


def test_a_series_is_replicated_by_the_long_only_weights_with_the_least_tracking_error():
    benchmark, history = Workspace(INDUSTRIES).benchmark, INDUSTRIES.whole
    gaps = 1e4 * history.returns.sub(history.benchmark, axis=0).cov().to_numpy()
    best = minimize(
        lambda w: w @ gaps @ w,
        np.full(12, 1 / 12),
        bounds=[(0, 1)] * 12,
        constraints={"type": "eq", "fun": lambda w: w.sum() - 1},
        tol=1e-14,
    )
    np.testing.assert_allclose(benchmark.weights, best.x, atol=1e-5)
    assert f"{np.sqrt(12 * best.fun) / 100:.2%} a year" in benchmark.weights_notes[0]


def test_an_index_is_scaled_to_the_assets_in_use_and_says_so():
    workspace = Workspace(
        INDUSTRIES, by_page=index_table(), benchmark_choice=BenchmarkChoice("index")
    )
    assert workspace.benchmark.parts.to_dict() == pytest.approx({"Health": 3 / 8, "Energy": 5 / 8})
    assert "80% of it, was scaled up" in workspace.benchmark.notes[-1]
    fewer = replace(workspace, data=replace(INDUSTRIES, without=("Energy",)))
    assert fewer.benchmark.parts.to_dict() == {"Health": 1}
    assert replace(workspace, benchmark_choice=MIX).benchmark.name == "75% Energy, 25% Health"


@pytest.mark.parametrize(
    ("data", "choice", "cause"),
    [
        (CLASSES, MIX, "holds Health and Energy, which this data lacks"),
        (CLASSES, BenchmarkChoice("series"), "this data has none"),
        (INDUSTRIES, BenchmarkChoice("mix", mix={"Health": 0.5}), "add up to 50%"),
        (INDUSTRIES, BenchmarkChoice("mix"), "add up to 0%"),
    ],
)
def test_a_benchmark_that_the_data_cannot_give_is_refused_and_never_replaced(data, choice, cause):
    workspace = Workspace(data, benchmark_choice=choice)
    assert workspace.usable_benchmark is None
    assert workspace.options()["estimates"] is None
    with pytest.raises(pf.DataError, match=cause):
        replace(workspace, estimation=Estimation(IMPLIED)).options()


def test_given_moments_have_a_benchmark_with_weights_and_no_returns():
    data = Dataset("Given", pf.Moments({"Health": 0.1, "Energy": 0.2}, np.eye(2)))
    benchmark = Workspace(data, benchmark_choice=MIX).benchmark
    assert benchmark.weights.tolist() == [0.25, 0.75]
    assert (benchmark.returns, benchmark.all_returns) == (None, None)


@pytest.mark.parametrize("choice", [MIX, BenchmarkChoice("asset", "Energy")])
def test_the_estimates_rest_on_the_benchmark(choice):
    returns = INDUSTRIES.whole.returns
    index = sum(w * returns[a] for a, w in (choice.mix or {"Energy": 1}).items())
    betas = returns.apply(index.cov) / index.var()
    workspace = Workspace(INDUSTRIES, typed_cash_rate=0.0, benchmark_choice=choice)
    implied = replace(workspace, estimation=Estimation(IMPLIED)).estimates.moments(returns)
    np.testing.assert_allclose(implied.mean, betas * 0.05 / 12)
    single = replace(workspace, estimation=Estimation(covariance=INDEX)).estimates.moments(returns)
    expected = betas["Finance"] * betas["Telecoms"] * index.var()
    assert single.covariance.loc["Finance", "Telecoms"] == pytest.approx(expected)


@pytest.mark.parametrize(
    "choice", [BenchmarkChoice(), BenchmarkChoice("equal"), BenchmarkChoice("asset", "Energy"), MIX]
)
def test_a_link_and_a_file_carry_the_benchmark(choice):
    workspace, other = Workspace(INDUSTRIES, benchmark_choice=choice), Workspace(CLASSES)
    assert links.read_link("views", links.write_link("views", {}, workspace), other) == ({}, [])
    assert other.benchmark_choice == choice
    opened = SavedWorkspace.from_bytes(SavedWorkspace(workspace).to_bytes())
    assert opened.workspace.benchmark_choice == choice


@pytest.mark.parametrize("text", ["index", "asset:Tin", "mix:Health:nan", "mix:Health", "<b>"])
def test_a_benchmark_that_a_link_cannot_give_costs_a_warning(text):
    workspace = Workspace(INDUSTRIES)
    _, (warning,) = links.read_link("views", {"benchmark": text}, workspace)
    assert "was not used" in warning
    assert workspace.benchmark.name == "US market"


@pytest.mark.parametrize(
    ("route", "query", "name"),
    [
        ("views", {}, "Equal weights"),
        ("goals", {}, "Equal weights"),
        ("benchmark", {}, "Equal weights"),
        ("benchmark", {"index_series": "true"}, "US market"),
        (
            "benchmark",
            {"index_series": "true", "benchmark_view": "Enhanced index"},
            "Equal weights",
        ),
        ("safety_first", {"safety_rule": "Benchmark"}, "US market"),
    ],
)
def test_a_released_link_keeps_the_benchmark_of_its_page(route, query, name):
    workspace = Workspace(INDUSTRIES)
    assert not links.read_link(route, {"example": "industries"} | query, workspace)[1]
    assert workspace.benchmark.name == name


def as_version_4(workspace, settings):
    source, target = io.BytesIO(SavedWorkspace(workspace, settings).to_bytes()), io.BytesIO()
    with zipfile.ZipFile(source) as new, zipfile.ZipFile(target, "w") as old:
        document = json.loads(new.read("workspace.json")) | {"version": 4}
        fields = document["workspace"]["fields"]
        del fields["benchmark_choice"]
        fields["estimation"]["fields"]["index"] = {"type": "map", "items": []}
        for name in new.namelist():
            old.writestr(name, json.dumps(document) if name == "workspace.json" else new.read(name))
    return SavedWorkspace.from_bytes(target.getvalue())


@pytest.mark.parametrize(
    ("fields", "settings", "name", "differs"),
    [
        ({}, {}, "US market", None),
        ({}, {"views_view": "Views on returns"}, "Equal weights", None),
        ({"estimation": Estimation(IMPLIED)}, {}, "Equal weights", None),
        ({"by_page": index_table()}, {}, "Your index", None),
        ({}, {"index_series": True, "benchmark_view": "Index tracker"}, "US market", None),
        ({"by_page": index_table()}, {"index_series": True}, "US market", "your index weights"),
        ({"estimation": Estimation(IMPLIED)}, {"index_series": True}, "Equal weights", "follow"),
        (
            {"estimation": Estimation(covariance=INDEX)},
            {"rank_reward": "Mean rank"},
            "US market",
            "rank",
        ),
    ],
)
def test_a_released_file_keeps_the_benchmark_behind_its_results(fields, settings, name, differs):
    opened = as_version_4(Workspace(INDUSTRIES, **fields), settings)
    assert opened.workspace.benchmark.name == name
    assert [differs in note for note in opened.notes] == ([True] if differs else [])
