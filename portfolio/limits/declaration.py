"""Each model declares the limits that it keeps, and the estimates and data that it uses.

The check of a model's inputs, the notes on estimates, the backtest's labels, the pages and the
table in docs/limits.md all read these declarations.
"""

from collections.abc import Callable, Collection, Iterable, Mapping
from dataclasses import dataclass, field, replace
from enum import Enum
from typing import Any, TypeVar

from portfolio.deadline import timed
from portfolio.errors import DataError
from portfolio.limits.base import Limit, LimitKind, without
from portfolio.limits.holdings import Cardinality

_Function = TypeVar("_Function", bound=Callable[..., Any])


#: These are common values of `Declaration.reports` and `Declaration.refuses`.
EVERY_KIND, CONVEX_ONLY = frozenset(LimitKind), frozenset({LimitKind.CARDINALITY})
#: Several models share these reasons in `Declaration.hindsight`.
GIVEN_WEIGHTS, TYPED_FORECASTS = "the weights were given", "the forecasts were typed in"


class Treatment(Enum):
    """What a model does with a limit. No model drops one."""

    KEPT = "kept"
    #: The weights may break the limit, and the result then says so.
    REPORTED = "reported"
    REFUSED = "refused"


class Effect(Enum):
    """Whether an estimate moves a model's weights."""

    ALWAYS = "used"
    #: It is used if the measure, a cap on risk or a chance constraint depends on it.
    BY_MEASURE = "by measure"
    #: Each call decides it, through `Declaration.using`.
    BY_SETTINGS = "by settings"
    #: It changes the figures that are shown, and not the weights.
    FIGURES_ONLY = "figures only"
    #: The model takes no estimates.
    NONE = "not taken"


@dataclass(frozen=True, kw_only=True)
class Declaration:
    """How a model treats limits, estimates and data. It keeps every kind of limit not listed.

    Attributes:
        subject: What an error calls the model.
        refuses: The kinds of limit for which the model raises an error.
        reports: The kinds of limit that it reports on but does not enforce.
        means: Whether the estimated means move the weights.
        covariance: Whether the estimated covariance moves the weights.
        hindsight: For each argument that a backtest could not have known, the reason, or a function
            of the argument's value that gives the reason or None.
        defaults: What an argument stands for when it is None, where a recipe needs to know.
        ordered: Whether the rows must run in the order of time.
        compounded: Whether the returns are compounded, so that they must be fractions.
        remark: A sentence for the table in the docs, where the columns do not tell all.
    """

    subject: str = "This model"
    refuses: Collection[LimitKind] = ()
    reports: Collection[LimitKind] = ()
    means: Effect = Effect.ALWAYS
    covariance: Effect = Effect.BY_MEASURE
    hindsight: Mapping[str, str | Callable[[Any], str | None]] = field(default_factory=dict)
    defaults: Mapping[str, Any] = field(default_factory=dict)
    ordered: bool = False
    compounded: bool = False
    remark: str = ""

    def using(self, *, means: bool | None = None, covariance: bool | None = None) -> "Declaration":
        """Record for one call whether its settings use the means or the covariance.

        Where they do not, a measure that is minimised may still use them.
        """

        def resolved(effect: Effect, is_used: bool | None) -> Effect:
            if is_used:
                return Effect.ALWAYS
            is_unused = effect is Effect.BY_SETTINGS and is_used is not None
            return Effect.FIGURES_ONLY if is_unused else effect

        return replace(
            self,
            means=resolved(self.means, means),
            covariance=resolved(self.covariance, covariance),
        )

    def treatment(self, kind: LimitKind) -> Treatment:
        if kind in self.refuses:
            return Treatment.REFUSED
        return Treatment.REPORTED if kind in self.reports else Treatment.KEPT

    def refused(self, limits: Iterable[Limit], assets: int) -> list[str]:
        """List the labels of the limits that this model cannot keep on this many assets."""
        refused = [limit for limit in limits if limit.kind in self.refuses]
        labels = [limit.label for limit in refused if limit.is_convex]
        cardinality = Cardinality.of(refused, assets)
        return labels if cardinality is None else [cardinality.label, *labels]

    def accepted(self, limits: Iterable[Limit]) -> tuple[Limit, ...]:
        """Return the limits that this model does not refuse."""
        return without(limits, *self.refuses)

    def check(self, limits: Iterable[Limit], assets: int) -> None:
        """Refuse the limits that this model cannot keep."""
        if labels := self.refused(limits, assets):
            raise DataError(
                f"{self.subject} cannot keep {' or '.join(labels)}. Remove "
                f"{'that limit' if len(labels) == 1 else 'those limits'}, or choose another model."
            )


#: The keys are the names of the public functions.
DECLARATIONS: dict[str, Declaration] = {}


def declares(
    declaration: Declaration, *, deadline: bool = True
) -> Callable[[_Function], _Function]:
    """Record a public function's declaration, and make its `time_limit` the call's deadline.

    Pass `deadline=False` where the time limit is for each of many solves.
    """

    def record(function: _Function) -> _Function:
        DECLARATIONS[function.__name__] = declaration
        return timed(function) if deadline else function  # type: ignore[return-value]

    return record


def declaration_of(model: Callable[..., object] | str) -> Declaration:
    """Look up the declaration of a public function, given as itself or by name."""
    return DECLARATIONS.get(model if isinstance(model, str) else model.__name__, Declaration())
