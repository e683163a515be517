"""Series that share no date, because some ended before others began."""

from dataclasses import replace

from portfolio.data.calendar.shared_dates import format_date, in_use
from portfolio.data.origin import Origin
from portfolio.data.reading.log import Log
from portfolio.data.reading.values import Reading
from portfolio.text import listing

_MOST_NAMED = 60


def overlapping(reading: Reading, log: Log) -> Reading:
    """Leave out all the series that ended too early, or all that began too late.

    If either choice leaves fewer than two series, the reading stays as it is unless the caller
    chose, and is then refused with the cause.
    """
    table = reading.table
    if table.iloc[-1].notna().all() or table.iloc[0].notna().all():
        return reading
    origin = Origin(
        table, reading.are_prices, reading.periods_per_year, by_period=reading.by_period
    )
    present = in_use(origin).notna()
    flags = present.to_numpy()
    starts, ends = flags.argmax(axis=0), len(flags) - 1 - flags[::-1].argmax(axis=0)
    if starts.max() <= ends.min():
        return reading
    # Those that stay must share two returns.
    span = 1 + reading.are_prices
    leaving = {
        "drop_ended": table.columns[ends < starts.max() + span],
        "drop_late": table.columns[starts > ends.min() - span],
    }
    possible = [choice for choice, names in leaving.items() if len(names) < table.shape[1]]
    useful = [choice for choice in possible if len(leaving[choice]) < table.shape[1] - 1]
    if not useful and log.overrides.get("no_overlap") not in possible:
        return reading
    ended, late = (listing(names, _MOST_NAMED) for names in leaving.values())
    labels = {"drop_ended": f"Leave out {ended}", "drop_late": f"Leave out {late}"}
    early = table.columns[ends < starts.max()]
    text = (
        f"{listing(early, _MOST_NAMED)} ended before {table.columns[starts.argmax()]} began on "
        f"{format_date(present.index[starts.max()])}, so the series have no date in common."
    )
    options = {labels[choice]: choice for choice in possible}
    names = leaving[log.ask("no_overlap", (useful or possible)[0], text, options)]
    log.notes.append(
        f"Left out, so that the other series share their dates: {listing(names, _MOST_NAMED)}."
    )
    yields = tuple(name for name in reading.yields if name not in names)
    return replace(reading, table=table.drop(columns=names).dropna(how="all"), yields=yields)
