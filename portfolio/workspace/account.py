"""The workspace's account, with where it came from and what the user said about its symbols."""

from collections.abc import Hashable
from dataclasses import dataclass, field

from portfolio.data.account.account import Account
from portfolio.workspace.dataset import Upload

#: The account's name in every chart and picker.
CURRENT_PORTFOLIO = "Current portfolio"
MADE_UP = "A made-up account"


@dataclass(frozen=True, eq=False)
class AccountEntry:
    """An account as the user entered it. Any change makes a new entry."""

    name: str
    account: Account
    #: The files that it was read from, with the user's answers about them.
    upload: Upload | None = None
    #: The user's own choice for some symbols, as `Account.match` takes it.
    proxies: dict[Hashable, Hashable | None] = field(default_factory=dict)
    #: Whether the user has said that it was read correctly.
    confirmed: bool = False

    @property
    def has_only_weights(self) -> bool:
        """Whether the account has no amounts, so that the sidebar's capital gives its size."""
        amounts = self.account.positions[["shares", "value"]]
        return not (self.account.cash or amounts.notna().any(axis=None))

    @property
    def is_made_up(self) -> bool:
        return self.name == MADE_UP
