"""Stop, with two visitors whose work shares the worker processes."""

import sys

from benchmarks.server import serving
from tests.support.cases import ROOT
from tests.support.endless import eventually, is_busy

PAGE = """
from functools import partial

import streamlit as st

from portfolio import batches
from portfolio.ui.running import RUNNING, Wait, run_cached
from portfolio.ui.session import current_workspace
from tests.support.endless import task

batches.WORTH_SHARING = 0
st.session_state[RUNNING] = False
work, wait = partial(task, st.query_params["folder"]), Wait(60, "The batch")
if batch := run_cached(current_workspace(), batches.run_batch, work, range(3), wait=wait):
    st.text(f"Finished with {len(batch.notes)} notes and {len(batch.failures)} failures")
"""


def test_stop_ends_one_visitor_s_work_and_leaves_another_s_alone(browser, tmp_path, monkeypatch):
    monkeypatch.setenv("FRONTIER_DESK_WORKERS", "2")
    monkeypatch.setenv("PYTHONPATH", str(ROOT))
    (script := tmp_path / "slow.py").write_text(PAGE)
    command = (sys.executable, "-m", "streamlit", "run", script)
    with serving(command, ROOT) as (address, _), browser.new_context() as context:
        context.set_default_timeout(60_000)
        pages = {tmp_path / name: context.new_page() for name in ("stops", "stays")}
        for folder, page in pages.items():
            folder.mkdir()
            page.goto(f"{address}/?folder={folder}")
            page.get_by_role("button", name="Run").click()
        stops, stays = pages
        try:
            eventually(lambda: is_busy(stops) and is_busy(stays))
            pages[stops].get_by_test_id("stMain").get_by_role("button", name="Stop").click()
            eventually(lambda: not is_busy(stops))
            pages[stops].get_by_role("button", name="Run").wait_for()
            assert is_busy(stays)
        finally:
            for folder in pages:
                (folder / "let-go").touch()
        # Had its worker been killed, a note would say that the work was done again.
        pages[stays].get_by_text("Finished with 0 notes and 0 failures").wait_for()
