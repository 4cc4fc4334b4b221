"""Keeping FRED's release calendar for a monitor's series."""

import logging
from contextlib import suppress
from datetime import date

from ...data.errors import SourceError
from ...data.sources.fred_client import NO_SUCH_SERIES, fetch_release_dates, fetch_release_id
from ..reports.releases.calendar import LOOKS_BACK, Timetable
from ..store.monitors import Monitor
from ..store.run import Run

_KEPT_DAYS = 7
_MOST_REPORTS = 20  # so that an update stays within FRED's 120 requests a minute


def keep_calendar(monitor: Monitor, run: Run) -> None:
    """Fetch the dates once a week, or after a failure once a day. A failure leaves the earlier ones."""
    timetable, today = Timetable.of(monitor, run), date.today()
    calendar = timetable.calendar
    if 0 <= (today - calendar.asked).days < (_KEPT_DAYS if calendar.complete else 1):
        return
    own = (report for name, report in timetable.reports.items() if not timetable.specs[name].by_hand)
    by_release: dict[str, list[date]] = {}
    calendar.asked, calendar.complete = today, True
    for name in [*dict.fromkeys(report.series[0] for report in own)][:_MOST_REPORTS]:
        try:
            release = calendar.ids[name] = calendar.ids.get(name) or fetch_release_id(name)
            if release not in by_release:
                by_release[release] = fetch_release_dates(release, today - LOOKS_BACK)
            calendar.dates[name] = by_release[release]
        except SourceError as error:
            if not str(error).startswith(NO_SUCH_SERIES):
                logging.getLogger("job").info("FRED's release calendar could not be fetched. %s", error)
                calendar.complete = False
                break
    with suppress(OSError):  # the update itself is stored
        calendar.store(monitor.home)
