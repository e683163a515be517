"""Choosing assets by a pasted list."""

import pandas as pd
import pytest

from portfolio.workspace.pasted_assets import match_pasted

ASSETS = ["AAPL", "BRK-B", "VOD.L", "US market", "SPY, AMEX", "RIO.L", "RIO.AX", "A", "B"]
TABLE = pd.DataFrame({"name": {"AAPL": "Apple Inc."}, "isin": {"VOD.L": "GB00MADEUP01"}})


@pytest.mark.parametrize(
    ("text", "assets", "unknown"),
    [
        ("aapl, brk.b;vod", ASSETS[:3], []),
        ("Ticker\r\nAAPL\r\nBRK/B\r\n\r\nVOD.L\r\n", ASSETS[:3], []),
        ("['AAPL', 'BRKB', 'vod.l', 'AAPL']", ASSETS[:3], []),
        ("NASDAQ:AAPL BRK B us market", ["AAPL", "BRK-B", "US market"], []),
        ("AAPL US Equity|gb00madeup01", ["AAPL", "VOD.L"], []),
        ("apple inc\tSPY, AMEX", ["AAPL", "SPY, AMEX"], []),
        ("AAPL/A/B", ["AAPL", "A", "B"], []),
        ("RIO, RIO.AX, VOD.DE, BRK.A, NOPE", ["RIO.AX"], ["RIO", "VOD.DE", "BRK.A", "NOPE"]),
        (" , ", [], []),
    ],
)
def test_any_separator_and_loose_spelling(text, assets, unknown):
    assert match_pasted(text, TABLE.reindex(ASSETS)) == (assets, unknown)
