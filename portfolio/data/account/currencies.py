"""The currencies of a broker's amounts, and their conversion to the account's."""

from collections.abc import Iterable

from portfolio.errors import DataError
from portfolio.text import listing


class RatesError(DataError):
    """An account has amounts in other currencies than its own, and no rate for some of them."""

    def __init__(self, currency: str, missing: Iterable[str]) -> None:
        self.currency, self.missing = currency, tuple(missing)
        example = ", ".join(f'"{code}": ...' for code in self.missing)
        super().__init__(
            f"The account is in {currency}, but has amounts in {listing(self.missing)}. Give the "
            f"value of one unit in {currency}, as in rates={{{example}}}."
        )

    def __reduce__(self) -> tuple[type, tuple[object, ...]]:
        return type(self), (self.currency, self.missing)
