"""Which part of 05/03/2024 is the day, as the whole column shows it."""

import datetime as dt
import re
from collections.abc import Callable, Mapping

import numpy as np

from ....model.checks import Array
from ....model.errors import InputError
from ....model.messages import argument
from ..notation.cells import quote
from ..notation.timestamps import ORDERS, Timestamp
from ..table.request import ReadRequest


def day_numbers(
    stamps: list[Timestamp],
    texts: list[str],
    request: ReadRequest,
    source: Callable[[int], str],
    notes: list[str],
) -> Array:
    """The days since the first reading, in the one order of day and month that fits them all.

    The last of `stamps` is the start, if one was asked for. `source(i)` names a stamp in a message.
    """
    orders = [request.date_order] if request.date_order else list(ORDERS)
    dates: list[Mapping[str, int]] = []
    for i, stamp in enumerate(stamps):
        # A time without a date is on the day of the row above, and such a start on the first day.
        is_start = request.start and i == len(stamps) - 1
        dates.append(stamp.days or dates[0 if is_start else -1])
        if not (possible := [order for order in orders if order in dates[-1]]):
            raise InputError(
                f"{source(i)} is no date in the order {' or '.join(orders)}, which "
                f"{'was given' if request.date_order else 'the rows above have'}; correct it"
            )
        orders = possible
    days = {order: np.array([date[order] for date in dates], dtype=float) for order in orders}
    days = {order: numbers - numbers[0] for order, numbers in days.items()}

    # 24/03/05 and 24/03/06 are a day apart, and not a year: a two-digit year is not what changes.
    short = {order: numbers for order, numbers in days.items() if np.ptp(numbers) < 365}
    if "ymd" in days and short:
        days = short if "ymd" in short else {o: d for o, d in days.items() if o != "ymd"}
    first, *others = days.values()
    doubtful = next((int(np.argmax(d != first)) for d in others if (d != first).any()), None)
    if doubtful is None:
        return first
    doubtful = doubtful if len(set(dates[doubtful].values())) > 1 else 0
    if "dmy" in days and re.match(r"\d\d?\. ?\d\d?\.", texts[doubtful]):
        notes.append(
            f"dates with points, such as {quote(texts[doubtful])}, are read with the day first; "
            f"to change that, set {argument('date_order')}"
        )
        return days["dmy"]
    meanings = [f"{dt.date.fromordinal(dates[doubtful][order]):%d %B %Y}" for order in days]
    raise InputError(
        f"{source(doubtful)} may be {' or '.join(meanings)}, and no other date tells the day from "
        f"the month; set {argument('date_order')} to {' or '.join(days)}"
    )
