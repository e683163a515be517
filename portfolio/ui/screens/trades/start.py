"""What the orders start from: the account, in the form that `order_list` takes."""

from dataclasses import replace

from portfolio.data.account.trading import Start, trading_start
from portfolio.workspace import other_accounts
from portfolio.workspace.account import AccountEntry
from portfolio.workspace.other_accounts import saved_accounts
from portfolio.workspace.state import Workspace


def starting_entry(workspace: Workspace, as_lots: bool) -> AccountEntry | None:
    """Return the account or, until there is one, the table that an older file had for this view."""
    if workspace.account_entry is not None:
        return workspace.account_entry
    saved = saved_accounts(workspace)
    if as_lots:
        return saved.get(other_accounts.LOTS)
    return saved.get(other_accounts.HOLDINGS) or saved.get(other_accounts.TURNOVER)


def start_of(workspace: Workspace, entry: AccountEntry | None, as_lots: bool) -> Start:
    if entry is None:
        capital = workspace.money(workspace.capital)
        note = f"There is no account, so these orders invest the capital of {capital} from cash."
        return Start(None, workspace.capital, [note])
    matches = workspace.matches if entry is workspace.account_entry else workspace.match(entry)
    assert matches is not None
    start = trading_start(matches, as_lots)
    return replace(start, notes=[*_origin_notes(workspace, entry), *start.notes])


def _origin_notes(workspace: Workspace, entry: AccountEntry) -> list[str]:
    if entry.is_made_up:
        return ["This account is made up. Enter your own under Your portfolio."]
    if entry is not workspace.account_entry:
        return [
            f"These orders start from {entry.name.lower()}. Choose an account under Your portfolio."
        ]
    if entry.account.questions and not entry.confirmed:
        return ["The account's file left questions open. Check them under Your portfolio."]
    return []
