"""The controls of the workspace's benchmark, which holds their values itself."""

from portfolio.workspace.settings.kinds import Choice, Choices, Percent

#: Saved files and links store these values as ids, so they must not change.
SERIES, ASSET, MIX, INDEX, EQUAL = "series", "asset", "mix", "index", "equal"
KIND = Choice(
    "benchmark_kind",
    "The benchmark is",
    EQUAL,
    (SERIES, ASSET, MIX, INDEX, EQUAL),
    {
        SERIES: "The data's series",
        ASSET: "One asset",
        MIX: "A fixed mix",
        INDEX: "Index weights",
        EQUAL: "Equal weights",
    },
    saved=False,
)
ONE_ASSET = Choice("benchmark_asset", "Asset", None, saved=False)
MIX_ASSETS = Choices("benchmark_assets", "Assets of the mix", (), saved=False)
MIX_WEIGHT = Percent("benchmark_share", "Weight", 0.0, step=5, family=True, saved=False)
