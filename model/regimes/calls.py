"""From probabilities to recession calls, by one published rule."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

SURE, LIKELY, OVER = 0.8, 0.5, 0.2
CALL_RULE = (  # the API has released this text
    f"A call starts with one reading of {SURE:.0%} or more, or two in a row of {LIKELY:.0%} or more. "
    f"It ends with two in a row below {OVER:.0%}."
)
CALL_IN_WORDS = (  # the same rule, as the pages explain it
    f"A recession call starts when the probability reaches {SURE:.0%}, or is {LIKELY:.0%} or more twice in "
    f"a row. It ends when the probability is below {OVER:.0%} twice in a row."
)


@dataclass(frozen=True)
class Call:
    """The readings that started and ended a call. An open call has no end."""

    start: pd.Timestamp
    end: pd.Timestamp | None


def calls(readings: pd.Series) -> list[Call]:
    """Apply `CALL_RULE` to probabilities in the order in which they were read."""
    found: list[Call] = []
    known, previous = readings.dropna(), np.nan
    for place, reading in enumerate(known.tolist()):
        if found and found[-1].end is None:
            if reading < OVER and previous < OVER:
                found[-1] = Call(found[-1].start, known.index[place])
        elif reading >= SURE or (reading >= LIKELY and previous >= LIKELY):
            found.append(Call(known.index[place], None))
        previous = reading
    return found


def open_call(readings: pd.Series) -> Call | None:
    """Return the call that is still in force after the last reading, if there is one."""
    return next((call for call in calls(readings) if call.end is None), None)


def in_call(readings: pd.Series) -> pd.Series:
    """Return 1 from the reading that starts a call until the one that ends it, and 0 elsewhere."""
    inside = pd.Series(0, index=readings.index, name="call")
    for call in calls(readings):
        started = readings.index >= call.start
        inside[started if call.end is None else started & (readings.index < call.end)] = 1
    return inside
