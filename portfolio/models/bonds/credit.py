"""Simulate the market and credit losses of bonds (Satchell and Scowcroft 2003, chapter 9)."""

import math
from dataclasses import dataclass, fields, replace
from typing import Literal

import numpy as np
import pandas as pd
from scipy.special import exprel, log_ndtr

from portfolio.arguments import (
    ByAsset,
    Floats,
    by_asset,
    fraction,
    number,
    positive,
    set_fields,
    whole,
)
from portfolio.data.forms.catalogue import CREDIT, RECOVERIES
from portfolio.display import Summarised, Summary
from portfolio.errors import DataError
from portfolio.estimates.returns import require_known
from portfolio.models.bonds.recovery import drawn_recoveries
from portfolio.public import public
from portfolio.risk.tail import CVaR
from portfolio.risk.value_at_risk import HistoricalVaR
from portfolio.text import percent

MAX_CELLS = 20_000_000
_DEFAULT_RECOVERY, _CHUNK, _RESAMPLES = 0.4, 200_000, 400
Loss = Literal["total", "credit"]


@public
def default_probability(spread: float, recovery: float, years: float = 1.0) -> float:
    """Compute the probability of default that a credit spread implies.

    It is (1 - exp(-spread * years)) / (1 - recovery). At a fixed spread, a higher recovery
    therefore implies more defaults.

    Args:
        spread: The credit spread, as a fraction a year.
        recovery: The recovery rate, as a fraction of face value below 1.
        years: The horizon, in years.

    Returns:
        The probability of default within the horizon.

    Raises:
        DataError: The inputs imply a probability above 1.

    Example:
        >>> import portfolio as pf
        >>> round(pf.default_probability(0.01, 0.469), 6)
        0.018739
    """
    if number("spread", spread) < 0 or fraction("recovery", recovery) == 1:
        raise DataError("The spread cannot be negative, and the recovery must be below 100%.")
    if (probability := -math.expm1(-spread * positive("years", years)) / (1 - recovery)) > 1:
        raise DataError(
            f"A spread of {percent(spread)} with a recovery of {percent(recovery)} implies a "
            "chance of default above 100%. Lower one of them, or the horizon."
        )
    return probability


@public
@dataclass(frozen=True, kw_only=True)
class CreditModel:
    """A model of interest rates, credit spreads and defaults, for `simulate_credit`.

    Rates and volatilities are fractions a year, and the yield curve is flat. Defaults are linked by
    a Gaussian copula with a common factor and a factor for each sector.

    Args:
        rate: Today's risk-free rate, compounded continuously.
        liquidity_spread: A spread that all bonds pay on top of their credit spreads.
        rate_volatility: The absolute volatility of the risk-free rate.
        spread_volatility: The lognormal volatility of the credit spread, for bonds that give none
            of their own.
        within_sector: The correlation of spreads and of default scores between issuers in one
            sector.
        between_sectors: The same correlation between issuers in different sectors. It cannot exceed
            `within_sector`.
        horizon: The length of the simulation in years, up to 5.
        steps: The number of time steps in a year.
        defaults: Whether bonds can default. False shows market risk alone.

    Example:
        >>> import portfolio as pf
        >>> model = pf.CreditModel(horizon=2, defaults=False)
        >>> simulation = pf.simulate_credit(pf.load_example_table("credit"), model, paths=200)
        >>> float(simulation.default_losses.max(axis=None))
        0.0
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
        names = [each.name for each in fields(self) if each.type is float]
        set_fields(self, **{name: number(name, getattr(self, name)) for name in names})
        set_fields(self, steps=whole("steps", self.steps, 1, 365))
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


@public
@dataclass(frozen=True, eq=False, kw_only=True, repr=False)
class CreditSimulation(Summarised):
    """A Monte Carlo simulation of bond values and default losses.

    `simulate_credit` returns it. Amounts are discounted to today, per unit of each bond's price
    today.

    Attributes:
        bonds: The table of bonds, indexed by name, with omitted inputs filled in.
        model: The `CreditModel` that was simulated.
        seed: The seed of the random numbers.
        values: Each bond's value at the horizon, including all that it paid, with a row for each
            path.
        default_losses: The face value that each bond lost to default, with a row for each path.

    Example:
        >>> import portfolio as pf
        >>> simulation = pf.simulate_credit(pf.load_example_table("credit"), paths=1000)
        >>> simulation.report().columns.tolist()
        ['mean', 'reserve', 'low', 'high', 'cvar']
    """

    bonds: pd.DataFrame
    model: CreditModel
    seed: int
    values: pd.DataFrame
    default_losses: pd.DataFrame

    def _weight_array(self, weights: ByAsset | None) -> Floats:
        if weights is None:
            return self.bonds["weight"].to_numpy()
        require_known(by_bond := by_asset("weights", weights), self.bonds.index, "weights")
        return pd.Series(by_bond, dtype=float).reindex(self.bonds.index, fill_value=0.0).to_numpy()

    def _gains(self, loss: str) -> Floats:
        """Return each bond's gain above its mean, with a row for each path."""
        if loss not in ("total", "credit"):
            raise DataError("loss must be 'total' or 'credit'.")
        gains = self.values.to_numpy() if loss == "total" else -self.default_losses.to_numpy()
        return gains - gains.mean(axis=0)

    @public
    def losses(self, weights: ByAsset | None = None) -> pd.DataFrame:
        """Return a portfolio's total loss and credit loss on each path, less their means.

        Args:
            weights: The weights by bond. None uses those of the table.
        """
        held = self._weight_array(weights)
        table = pd.DataFrame(
            {
                "total": -self.values.to_numpy() @ held,
                "credit": self.default_losses.to_numpy() @ held,
            }
        )
        return table - table.mean()

    @public
    def report(self, weights: ByAsset | None = None, confidence: float = 0.99) -> pd.DataFrame:
        """Summarise a portfolio's total loss and credit loss.

        Args:
            weights: The weights by bond. None uses those of the table.
            confidence: The confidence level of the VaR and the CVaR, such as 0.99.

        Returns:
            A DataFrame with the rows total and credit. The columns are the `mean` loss, the
            `reserve` (the VaR above that mean), its 95% bootstrap interval from `low` to `high`,
            and the `cvar` above the mean. The two reserves cannot be added or subtracted.
        """
        held = self._weight_array(weights)
        rows = {}
        rng = np.random.default_rng(self.seed)
        means = held.sum() - self.values.mean() @ held, self.default_losses.mean() @ held
        for (name, losses), mean in zip(self.losses(weights).items(), means, strict=True):
            gains, count = -losses.to_numpy(), len(losses)
            reserve = HistoricalVaR(confidence).evaluate(gains)
            rank = math.ceil(confidence * count)
            # The k-th smallest value of a bootstrap sample sits at a beta-distributed rank of the
            # original sample, so only that rank needs to be drawn.
            ranks = (
                (count * rng.beta(rank, count + 1 - rank, _RESAMPLES))
                .astype(int)
                .clip(0, count - 1)
            )
            low, high = np.percentile(np.sort(losses)[ranks], [2.5, 97.5])
            rows[name] = [mean, reserve, low, high, CVaR(confidence).evaluate(gains)]
        return pd.DataFrame(rows, ["mean", "reserve", "low", "high", "cvar"]).T

    @public
    def contributions(
        self, weights: ByAsset | None = None, confidence: float = 0.99, loss: Loss = "total"
    ) -> pd.Series:
        """Return each bond's contribution to the CVaR, which is its mean loss in the tail.

        Args:
            weights: The weights by bond. None uses those of the table.
            confidence: The confidence level of the CVaR, such as 0.99.
            loss: "total" for market and credit losses, or "credit" for defaults alone.
        """
        held, gains = self._weight_array(weights), self._gains(loss)
        tail = (1 - CVaR(confidence).confidence) * len(gains)
        worst = np.argsort(gains @ held, kind="stable")[: math.ceil(tail)]
        shares = np.minimum(tail - np.arange(worst.size), 1.0) / tail
        return pd.Series(-held * (shares @ gains[worst]), self.bonds.index, name="cvar")

    def again(self, *, seed: int | None = None, defaults: bool | None = None) -> "CreditSimulation":
        """Simulate the same bonds again, with another seed or with defaults switched off.

        Args:
            seed: The seed of the new paths. None keeps this simulation's.
            defaults: Whether bonds can default. None keeps the model's setting.
        """
        model = self.model if defaults is None else replace(self.model, defaults=defaults)
        return simulate_credit(
            self.bonds, model, paths=len(self.values), seed=self.seed if seed is None else seed
        )

    def _summary(self) -> Summary:
        figures = {
            "Bonds": len(self.bonds),
            "Paths": len(self.values),
            "Horizon in years": self.model.horizon,
            "Seed": self.seed,
        }
        return Summary("Credit simulation, with losses at 99% confidence", figures, self.report())


@public
def simulate_credit(
    bonds: pd.DataFrame, model: CreditModel | None = None, *, paths: int = 20_000, seed: int = 0
) -> CreditSimulation:
    """Simulate interest rates, credit spreads and defaults for a portfolio of bonds.

    Bonds of one issuer default together, and a bond that matures rolls into a par bond of the same
    tenor.

    Args:
        bonds: A table with the columns bond, sector, maturity (in years), spread and weight, and
            optional ones such as recovery. See `load_example_table("credit")`.
        model: The market's parameters and the horizon. None means `CreditModel()`.
        paths: The number of paths, from 100. Paths times bonds may be at most 20 million.

    Returns:
        A `CreditSimulation`, whose `report` gives the VaR and the CVaR.

    Example:
        >>> import portfolio as pf
        >>> pf.simulate_credit(pf.load_example_table("credit"), paths=1000).values.shape
        (1000, 20)
    """
    if not isinstance(model := model or CreditModel(), CreditModel):
        raise DataError("model must be a CreditModel, as in CreditModel(horizon=2).")
    table = _completed_table(bonds, model)
    seed = whole("seed", seed, 0)
    paths = whole("paths", paths, 100, MAX_CELLS // len(table))
    rng = np.random.default_rng(seed)
    chunk = max(_CHUNK // len(table), 1)
    values, losses = np.empty((2, paths, len(table)))
    for start in range(0, paths, chunk):
        values[start : start + chunk], losses[start : start + chunk] = _simulate_paths(
            table, model, min(chunk, paths - start), rng
        )
    return CreditSimulation(
        bonds=table,
        model=model,
        seed=seed,
        values=pd.DataFrame(values, columns=table.index, copy=False),
        default_losses=pd.DataFrame(losses, columns=table.index, copy=False),
    )


def _completed_table(bonds: object, model: CreditModel) -> pd.DataFrame:
    """Check a table of bonds, and fill in the inputs that it omits."""
    table = CREDIT.checked(bonds)
    if abs((total := table["weight"].sum()) - 1) > 1e-3:
        raise DataError(f"The bonds' weights add up to {percent(total)}. Make that 100%.")
    recovery = (
        table["recovery"].fillna(table["seniority"].map(RECOVERIES)).fillna(_DEFAULT_RECOVERY)
    )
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
    incomplete = firm.any(axis=1).groupby(issuer, sort=False).transform("any") & ~firm.all(axis=1)
    CREDIT.fault(
        table,
        incomplete,
        "lacks its firm's equity, debt or volatility. Give all three for each of its bonds, or "
        "none.",
    )
    jump_shares = (table["default_rate"] * (1 - recovery) / table["spread"].clip(lower=1e-12)).clip(
        upper=1
    )
    return table.assign(
        weight=table["weight"] / total,
        recovery=recovery.astype(float),
        issuer=issuer,
        jump_share=table["jump_share"].fillna(jump_shares).fillna(1.0),
        spread_volatility=table["spread_volatility"].fillna(model.spread_volatility),
        coupon=table["coupon"].fillna(
            (model.rate + model.liquidity_spread + table["spread"]).clip(0, 0.5)
        ),
    ).set_index("bond")


def _price(coupon: Floats, rate: Floats, life: Floats) -> Floats:
    """Price a bond of face 1 that pays its coupon continuously for `life` years."""
    return coupon * life * exprel(-rate * life) + np.exp(-rate * life)


def _simulate_paths(
    table: pd.DataFrame, model: CreditModel, count: int, rng: np.random.Generator
) -> tuple[Floats, Floats]:
    """Return each bond's value and default loss on `count` paths, per unit of today's price."""
    issuers, sectors = (pd.factorize(table[name])[0] for name in ("issuer", "sector"))
    tenor, spread, spread_volatility, mean_recovery = (
        table[n].to_numpy() for n in ("maturity", "spread", "spread_volatility", "recovery")
    )

    def correlated_shocks() -> Floats:
        within, between = model.within_sector, model.between_sectors
        market_shock = between**0.5 * rng.standard_normal((count, 1))
        sector_shocks = (within - between) ** 0.5 * rng.standard_normal((count, sectors.max() + 1))
        issuer_shocks = (1 - within) ** 0.5 * rng.standard_normal((count, issuers.max() + 1))
        return (market_shock + sector_shocks)[:, sectors] + issuer_shocks[:, issuers]

    # A bond defaults once its cumulative hazard passes a threshold. The threshold is drawn only
    # once, so that default correlation does not depend on the time step.
    hazard_left = -log_ndtr(correlated_shocks())
    recovery = np.tile(mean_recovery, (count, 1))
    for issuer in np.unique(issuers[table["firm_equity"].notna()]):
        of_issuer = issuers == issuer
        recovery[:, of_issuer] = drawn_recoveries(
            table[of_issuer], model.rate, model.horizon, 1 - rng.random(count)
        )
    steps = math.ceil(model.horizon * model.steps - 1e-9)
    step = model.horizon / steps
    coupon = table["coupon"].to_numpy()
    life = tenor.copy()
    price_today = _price(coupon, model.rate + model.liquidity_spread + spread, tenor)
    intensity = step * table["jump_share"].to_numpy() / (1 - mean_recovery) * model.defaults
    rate = np.full((count, 1), model.rate)
    discount = np.ones((count, 1))
    alive = np.ones(hazard_left.shape, dtype=bool)
    paid, lost = np.zeros((2, *hazard_left.shape))
    for _ in range(steps):
        hazard_left -= intensity * spread
        annuity = discount * step * exprel(-rate * step)
        discount = discount * np.exp(-rate * step)
        spread = spread * np.exp(
            spread_volatility * step**0.5 * correlated_shocks() - spread_volatility**2 * step / 2
        )
        rate = rate + model.rate_volatility * step**0.5 * rng.standard_normal((count, 1))
        defaulting = alive & (hazard_left < 0)
        alive &= ~defaulting
        paid += alive * coupon * annuity + defaulting * recovery * discount
        lost += defaulting * (1 - recovery) * discount
        if (matured := (life := life - step) < 1e-9).any():
            coupon = np.where(matured, rate + model.liquidity_spread + spread, coupon)
            life = np.where(matured, tenor, life)
    paid += alive * discount * _price(coupon, rate + model.liquidity_spread + spread, life)
    return paid / price_today, lost / price_today
