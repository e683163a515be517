"""Market and credit losses of bonds, simulated (Satchell and Scowcroft 2003, chapter 9)."""

import math
from dataclasses import dataclass, field, fields, replace
from typing import Literal

import numpy as np
import pandas as pd
from scipy.special import exprel, log_ndtr

from portfolio.arguments import ByAsset, Floats, by_asset, number, positive, share, store, whole
from portfolio.data.forms.catalogue import CREDIT, RECOVERIES
from portfolio.errors import DataError
from portfolio.estimates.returns import require_known
from portfolio.models.bonds.recovery import drawn_recoveries
from portfolio.risk.tail import CVaR
from portfolio.risk.value_at_risk import HistoricalVaR
from portfolio.text import percent

MOST_CELLS = 20_000_000
_USUAL_RECOVERY, _CHUNK, _RESAMPLES = 0.4, 200_000, 400
Loss = Literal["total", "credit"]


def default_probability(spread: float, recovery: float, years: float = 1.0) -> float:
    """What a credit spread implies. At a fixed spread, a higher recovery implies more defaults.

    >>> round(default_probability(0.01, 0.469), 6)
    0.018739
    """
    if number("spread", spread) < 0 or share("recovery", recovery) == 1:
        raise DataError("The spread cannot be negative, and the recovery must be below 100%.")
    if (probability := -math.expm1(-spread * positive("years", years)) / (1 - recovery)) > 1:
        raise DataError(
            f"A spread of {percent(spread)} with a recovery of {percent(recovery)} implies a "
            "chance of default above 100%. Lower one of them, or the horizon."
        )
    return probability


@dataclass(frozen=True, kw_only=True)
class CreditModel:
    """Rates are for a year, and the curve is flat.

    Attributes:
        liquidity_spread: Common to all bonds, on top of their credit spreads.
        rate_volatility: Absolute. `spread_volatility` is lognormal, for bonds that give none.
        within_sector, between_sectors: The correlations of spreads and of default scores.
        steps: In a year.
        defaults: Switch them off to see market risk alone.
    """

    rate: float = 0.04
    liquidity_spread: float = 0.0
    rate_volatility: float = 0.01
    spread_volatility: float = 0.5
    within_sector: float = 0.7
    between_sectors: float = 0.15
    horizon: float = 1.0
    steps: int = 4
    defaults: bool = True

    def __post_init__(self) -> None:
        store(
            self,
            **{
                f.name: number(f.name, getattr(self, f.name))
                for f in fields(self)
                if f.type is float
            },
        )
        store(self, steps=whole("steps", self.steps, 1, 365))
        if not 0 <= self.between_sectors <= self.within_sector < 1:
            raise DataError(
                "The correlation between sectors must be from 0 up to that within one, which must "
                "be below 1. Correct them."
            )
        if not (
            0 < self.horizon <= 5
            and 0 <= self.rate_volatility <= 0.2
            and 0 <= self.spread_volatility <= 3
        ):
            raise DataError(
                "Give a horizon of up to 5 years, and volatilities from 0 to 20% for rates and to "
                "300% for spreads."
            )
        if not -0.2 <= self.rate + self.liquidity_spread <= 1:
            raise DataError(
                "The rate and the liquidity spread must add up to from -20% to 100%. For 4%, give "
                "0.04."
            )


@dataclass(frozen=True, eq=False, kw_only=True)
class CreditSimulation:
    """Path by bond, discounted to today and for each unit of today's price.

    Attributes:
        bonds: The table, by bond, with every default filled in.
        values: What each bond is worth at the horizon, with all that it paid.
        default_losses: What default took from its face.
    """

    bonds: pd.DataFrame = field(repr=False)
    model: CreditModel
    seed: int
    values: pd.DataFrame = field(repr=False)
    default_losses: pd.DataFrame = field(repr=False)

    def _held(self, weights: ByAsset | None) -> Floats:
        if weights is None:
            return self.bonds["weight"].to_numpy()
        require_known(typed := by_asset("weights", weights), self.bonds.index, "weights")
        return pd.Series(typed, dtype=float).reindex(self.bonds.index, fill_value=0.0).to_numpy()

    def _gains(self, loss: str) -> Floats:
        """Path by bond, above the mean."""
        if loss not in ("total", "credit"):
            raise DataError("loss must be 'total' or 'credit'.")
        gains = self.values.to_numpy() if loss == "total" else -self.default_losses.to_numpy()
        return gains - gains.mean(axis=0)

    def losses(self, weights: ByAsset | None = None) -> pd.DataFrame:
        """The total and the credit loss on each path, above its mean. The weights are
        the table's unless given."""
        held = self._held(weights)
        table = pd.DataFrame(
            {
                "total": -self.values.to_numpy() @ held,
                "credit": self.default_losses.to_numpy() @ held,
            }
        )
        return table - table.mean()

    def report(self, weights: ByAsset | None = None, confidence: float = 0.99) -> pd.DataFrame:
        """For the total and the credit loss: mean, reserve, its bootstrap range from low to high,
        and cvar.

        The reserve is the VaR above the mean. The two reserves neither add nor subtract.
        """
        held, rows, rng = self._held(weights), {}, np.random.default_rng(self.seed)
        means = held.sum() - self.values.mean() @ held, self.default_losses.mean() @ held
        for (name, losses), mean in zip(self.losses(weights).items(), means, strict=True):
            gains, count = -losses.to_numpy(), len(losses)
            reserve, rank = HistoricalVaR(confidence).evaluate(gains), math.ceil(confidence * count)
            # A resample's k-th smallest is the sample's at a beta-distributed rank.
            ranks = (
                (count * rng.beta(rank, count + 1 - rank, _RESAMPLES))
                .astype(int)
                .clip(0, count - 1)
            )
            low, high = np.percentile(np.sort(losses)[ranks], [2.5, 97.5])
            rows[name] = [mean, reserve, low, high, CVaR(confidence).evaluate(gains)]
        return pd.DataFrame(rows, ["mean", "reserve", "low", "high", "cvar"]).T

    def contributions(
        self, weights: ByAsset | None = None, confidence: float = 0.99, loss: Loss = "total"
    ) -> pd.Series:
        """Each bond's mean loss on the tail's paths. They add up to the CVaR."""
        held, gains = self._held(weights), self._gains(loss)
        tail = (1 - CVaR(confidence).confidence) * len(gains)
        worst = np.argsort(gains @ held, kind="stable")[: math.ceil(tail)]
        shares = np.minimum(tail - np.arange(worst.size), 1.0) / tail
        return pd.Series(-held * (shares @ gains[worst]), self.bonds.index, name="cvar")

    def again(self, *, seed: int | None = None, defaults: bool | None = None) -> "CreditSimulation":
        """The same bonds on the paths of another seed, or with defaults switched off."""
        model = self.model if defaults is None else replace(self.model, defaults=defaults)
        return simulate_credit(
            self.bonds, model, paths=len(self.values), seed=self.seed if seed is None else seed
        )


def simulate_credit(
    bonds: pd.DataFrame, model: CreditModel | None = None, *, paths: int = 20_000, seed: int = 0
) -> CreditSimulation:
    """Rates, spreads and defaults of a table of kind "credit", up to the model's horizon."""
    if not isinstance(model := model or CreditModel(), CreditModel):
        raise DataError("model must be a CreditModel, as in CreditModel(horizon=2).")
    table, seed = _completed(bonds, model), whole("seed", seed, 0)
    paths = whole("paths", paths, 100, MOST_CELLS // len(table))
    rng, chunk = np.random.default_rng(seed), max(_CHUNK // len(table), 1)
    values, losses = np.empty((2, paths, len(table)))
    for start in range(0, paths, chunk):
        values[start : start + chunk], losses[start : start + chunk] = _paths(
            table, model, min(chunk, paths - start), rng
        )
    return CreditSimulation(
        bonds=table,
        model=model,
        seed=seed,
        values=pd.DataFrame(values, columns=table.index, copy=False),
        default_losses=pd.DataFrame(losses, columns=table.index, copy=False),
    )


def _completed(bonds: object, model: CreditModel) -> pd.DataFrame:
    table = CREDIT.checked(bonds)
    if abs((total := table["weight"].sum()) - 1) > 1e-3:
        raise DataError(f"The bonds' weights add up to {percent(total)}. Make that 100%.")
    recovery = table["recovery"].fillna(table["seniority"].map(RECOVERIES)).fillna(_USUAL_RECOVERY)
    implied = -np.expm1(-table["spread"] * model.horizon) / (1 - recovery)
    CREDIT.fault(
        table,
        implied > 1,
        "implies a chance of default above 100%. Lower its spread or recovery, or the horizon.",
    )
    issuer = table["issuer"].fillna(table["bond"])
    CREDIT.fault(
        table,
        table["sector"] != table.groupby(issuer, sort=False)["sector"].transform("first"),
        "puts its issuer in a second sector. Give each issuer one.",
    )
    firm = table[["firm_equity", "firm_debt", "equity_volatility"]].notna()
    partly = firm.any(axis=1).groupby(issuer, sort=False).transform("any") & ~firm.all(axis=1)
    CREDIT.fault(
        table,
        partly,
        "lacks its firm's equity, debt or volatility. Give all three for each of its bonds, or "
        "none.",
    )
    jumps = (table["default_rate"] * (1 - recovery) / table["spread"].clip(lower=1e-12)).clip(
        upper=1
    )
    return table.assign(
        weight=table["weight"] / total,
        recovery=recovery.astype(float),
        issuer=issuer,
        jump_share=table["jump_share"].fillna(jumps).fillna(1.0),
        spread_volatility=table["spread_volatility"].fillna(model.spread_volatility),
        coupon=table["coupon"].fillna(
            (model.rate + model.liquidity_spread + table["spread"]).clip(0, 0.5)
        ),
    ).set_index("bond")


def _price(coupon: Floats, rate: Floats, life: Floats) -> Floats:
    return coupon * life * exprel(-rate * life) + np.exp(-rate * life)


def _paths(
    table: pd.DataFrame, model: CreditModel, count: int, rng: np.random.Generator
) -> tuple[Floats, Floats]:
    issuers, sectors = (pd.factorize(table[name])[0] for name in ("issuer", "sector"))
    tenor, spread, swing, usual = (
        table[n].to_numpy() for n in ("maturity", "spread", "spread_volatility", "recovery")
    )

    def correlated() -> Floats:
        common = model.between_sectors**0.5 * rng.standard_normal((count, 1))
        common = common + (
            model.within_sector - model.between_sectors
        ) ** 0.5 * rng.standard_normal((count, sectors.max() + 1))
        return (
            common[:, sectors]
            + (1 - model.within_sector) ** 0.5
            * rng.standard_normal((count, issuers.max() + 1))[:, issuers]
        )

    # The score is drawn once, so that default correlation does not depend on the step.
    bearable = -log_ndtr(correlated())
    recovery = np.tile(usual, (count, 1))
    for issuer in np.unique(issuers[table["firm_equity"].notna()]):
        own = issuers == issuer
        recovery[:, own] = drawn_recoveries(
            table[own], model.rate, model.horizon, 1 - rng.random(count)
        )
    steps = math.ceil(model.horizon * model.steps - 1e-9)
    step, coupon, life = model.horizon / steps, table["coupon"].to_numpy(), tenor.copy()
    today = _price(coupon, model.rate + model.liquidity_spread + spread, tenor)
    intensity = step * table["jump_share"].to_numpy() / (1 - usual) * model.defaults
    rate, discount, alive = (
        np.full((count, 1), model.rate),
        np.ones((count, 1)),
        np.ones(bearable.shape, dtype=bool),
    )
    paid, lost = np.zeros((2, *bearable.shape))
    for _ in range(steps):
        bearable -= intensity * spread
        annuity, discount = discount * step * exprel(-rate * step), discount * np.exp(-rate * step)
        spread = spread * np.exp(swing * step**0.5 * correlated() - swing**2 * step / 2)
        rate = rate + model.rate_volatility * step**0.5 * rng.standard_normal((count, 1))
        failing = alive & (bearable < 0)
        alive &= ~failing
        paid += alive * coupon * annuity + failing * recovery * discount
        lost += failing * (1 - recovery) * discount
        if (due := (life := life - step) < 1e-9).any():
            coupon, life = (
                np.where(due, rate + model.liquidity_spread + spread, coupon),
                np.where(due, tenor, life),
            )
    paid += alive * discount * _price(coupon, rate + model.liquidity_spread + spread, life)
    return paid / today, lost / today
