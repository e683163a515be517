"""The words that people read for the row names and states that programs read in `limit_table`."""

LIMIT_STATES = {"binds": "At its limit", "slack": "Within its limit", "broken": "Breached"}
_LABELS = {"buy-in": "minimum position", "cap on tail spread": "cap on fourth-moment risk"}
_ROW_NAMES = {label: name for name, label in _LABELS.items()}


def limit_label(row_name: str) -> str:
    """Return the words for a row of `limit_table`."""
    return _LABELS.get(row_name, row_name)


def limit_row_name(label: str) -> str:
    """Return the name that a limit has in `limit_table`, which a rewording does not change."""
    return _ROW_NAMES.get(label, label)
