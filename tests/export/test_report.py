"""The report and its workbook, and names that look like markup."""

import io
import re
import zipfile

import pandas as pd
import pytest
from PIL import Image
from python_calamine import CalamineWorkbook

import portfolio as pf
from portfolio.ui.menu import PAGES
from portfolio.workspace.dataset import Dataset
from portfolio.workspace.state import Workspace
from tests.support.app_driver import change, chosen, downloaded, finished, go, open_page, run, words
from tests.support.cases import INDUSTRIES, MARKUP, engels_moments

RECENT = INDUSTRIES.iloc[-120:, :5]


def sheets(content):
    book = CalamineWorkbook.from_filelike(io.BytesIO(content))
    return {name: book.get_sheet_by_name(name).to_python() for name in book.sheet_names}


def row(rows, first, last=False):
    return [cells for cells in rows if cells[0] == first][-1 if last else 0][1:]


def test_the_workbook_holds_real_numbers_with_formats():
    app = open_page("frontier", RECENT, capital=250_000, cap=40.0)
    kept = chosen(app)
    content = downloaded(finished(go(app, "report")), "Workbook")
    book, returns = sheets(content), RECENT @ kept.weights
    assert [*book] == [
        "Cover",
        "Allocation",
        "Frontier",
        "Risks",
        "Backtest",
        "Data and assumptions",
    ]
    for asset, weight in kept.weights.items():
        assert row(book["Allocation"], asset, True) == pytest.approx([weight, 250_000 * weight])
    assert row(book["Risks"], "1-month CVaR, 95%")[0] == pytest.approx(-returns.nsmallest(6).mean())
    assert row(book["Risks"], "Volatility a year")[0] == pytest.approx(returns.std() * 12**0.5)
    equal = RECENT[60:].mean(axis=1)
    before_costs = (1 + equal).prod() ** 0.2 - 1
    assert row(book["Backtest"], "Equal weights")[1] == pytest.approx(before_costs)
    assert [0.4, 0.4, "At its limit"] in [cells[1:] for cells in book["Data and assumptions"]]
    assert b'formatCode="0.00%"' in zipfile.ZipFile(io.BytesIO(content)).read("xl/styles.xml")


def test_the_report_has_the_chosen_sections_the_cover_and_the_caution():
    state = {"report_client": "The Example Fund", "report_sections": ["Risks", "Allocation"]}
    app = open_page("report", report_notes="Two\nlines", **state)
    Image.new("RGB", (3000, 600), "red").save(stream := io.BytesIO(), "JPEG")
    app.main.file_uploader[0].set_value(("logo.jpg", stream.getvalue(), "image/jpeg"))
    page = downloaded(run(app), "Report").decode().split("<script>")[0]
    assert re.findall("<h2>(.*)</h2>", page) == ["Allocation", "Risks"]
    for text in "for The Example Fund", "Two\nlines", "no forecast", '<img src="data:image/png':
        assert text in page
    app.main.file_uploader[0].set_value(("logo.svg", b"<svg/>", "image/svg+xml"))
    assert "must be a PNG" in run(app).error[0].value
    assert Image.open(io.BytesIO(app.session_state["workspace"].by_page["logo"])).size == (600, 120)


def test_a_portfolio_of_other_data_keeps_its_figures_and_gets_no_frontier():
    app = open_page("frontier")
    kept = chosen(app)
    change(go(app, "data"), "selectbox", "example", "Markowitz's nine securities")
    text = words(finished(go(app, "report")))
    assert f"it lost {kept.risk:.2%} on average" in text
    assert "chosen on other data: 12 US industries, 12 assets, 819 months" in text
    assert "There is no backtest" in text


@pytest.mark.parametrize("page", ["updr", "two_risks", "safety_first", "multi_period", "robust"])
def test_each_page_s_portfolio_can_be_reported(page):
    app = finished(open_page(page, RECENT[-40:], **{"plan_periods_Rebalancing plan": 1}))
    finished(go(app, "report"))
    has_fan = page == "multi_period"
    assert len(app.get("plotly_chart")) == 3 + has_fan
    assert not app.error


@pytest.mark.parametrize("data", [engels_moments(), pf.History(RECENT.iloc[:3, :1], 12)])
def test_too_little_data_still_gives_a_report(data):
    app = open_page("report", workspace=Workspace(Dataset("Little", data)))
    assert b"no forecast" in downloaded(app, "Report")
    assert "Risks" in sheets(downloaded(app, "Workbook"))


def test_names_that_look_like_markup_stay_text_on_every_page_and_in_every_file():
    returns = INDUSTRIES.iloc[-60:, 6:11].set_axis(MARKUP, axis=1)
    workspace = Workspace(Dataset("".join(MARKUP), pf.History(returns, 12)))
    workspace.mandate.groups.append(pf.GroupLimit(MARKUP[1], MARKUP[:3], 0.6, 0.6))
    app = open_page("frontier", workspace=workspace, cap=25.0, report_client="".join(MARKUP))
    workspace.keep("".join(MARKUP), chosen(app))
    app.session_state["stepped_data"], app.session_state["lesson"] = (
        "The data in use",
        "finite_steps",
    )
    for route in PAGES:
        finished(go(app, route))
        texts = [
            e.value for e in (*app.markdown, *app.caption, *app.info, *app.warning, *app.error)
        ]
        texts += [e.label for e in (*app.button, *app.expander, *app.metric, *app.checkbox)]
        assert not any(name in text for name in MARKUP[1:] for text in texts), route
        for chart in app.get("plotly_chart"):
            assert not re.search(r"(<|\\u003c)i(>|\\u003e)x|\$xy\$", chart.proto.spec), route
    page = downloaded(finished(go(app, "report")), "Report").decode().split("<script>")[0]
    assert "&lt;i&gt;x" in page
    assert "<i>" not in page
    content = downloaded(app, "Workbook")
    cells = {str(cells[0]).strip() for cells in sheets(content)["Allocation"]}
    assert {*MARKUP} <= cells
    with zipfile.ZipFile(io.BytesIO(content)) as book:
        assert not any(re.search(b"<f>|<hyperlink", book.read(name)) for name in book.namelist())
    table = pd.read_csv(io.BytesIO(downloaded(go(app, "frontier"), "Allocation")))
    assert "'=1+1" in {*table["asset"]}
