"""The choices of estimates. The workspace's `Estimation` holds their values, by these ids."""

from portfolio.workspace.settings.kinds import Choice, Integer, Number

HISTORICAL, RECENT, STEIN = "Historical", "Exponentially weighted", "Shrunk (Bayes-Stein)"
TYPED, IMPLIED = "Typed in", "Implied, with your views"
SAMPLE, LEDOIT_WOLF = "Sample", "Shrunk (Ledoit-Wolf)"
INDEX, SUPPLIED, COMPONENTS = "Single index", "Supplied factors", "Principal components"

#: These two give each option's id with a sentence on what it does.
MEANS = {
    HISTORICAL: "Each asset is expected to earn its average return.",
    RECENT: "Recent periods count for more in each asset's average.",
    STEIN: "The averages are shrunk to a common value, as far as they are noisy (Jorion 1986).",
    TYPED: "You give the expected returns. An asset with no entry keeps its average.",
    IMPLIED: "These returns make the benchmark the best portfolio, and the Views page moves them "
    "(Black-Litterman).",
}
COVARIANCES = {
    SAMPLE: "The covariance is as it was in the history.",
    RECENT: "Recent periods count for more in the covariance.",
    LEDOIT_WOLF: "The sample covariance is shrunk towards no correlation. This suits many assets "
    "and few periods (Ledoit and Wolf 2004).",
    INDEX: "Assets move together only through the benchmark.",
    SUPPLIED: "Assets move together only through the columns that serve as factors.",
    COMPONENTS: "Assets move together only through the strongest patterns in their returns.",
}


def _half_life(id: str, default: float) -> Number[float]:
    hint = "A period this long ago counts for half as much as the latest."
    return Number(id, "Half-life, years", default, 0.01, 1000, help=hint, saved=False)


MEAN = Choice("estimate_mean", "Expected returns", HISTORICAL, MEANS, saved=False)
COVARIANCE = Choice("estimate_covariance", "Covariance", SAMPLE, COVARIANCES, saved=False)
MEAN_HALF_LIFE = _half_life("estimate_mean_half_life", 10.0)
COVARIANCE_HALF_LIFE = _half_life("estimate_covariance_half_life", 3.0)
COMPONENT_COUNT = Integer(
    "estimate_components", "Components", None, 1, 100, placeholder="Up to 5", saved=False
)
#: Each setting by the field of `Estimation` that holds its value.
BY_FIELD = {
    setting.id.removeprefix("estimate_"): setting
    for setting in (MEAN, COVARIANCE, MEAN_HALF_LIFE, COVARIANCE_HALF_LIFE, COMPONENT_COUNT)
}
