"""What does it mean for GDP?"""

from ...web.sections import Page, Section
from .. import going_back
from ..going_back import is_on_record, is_today
from . import reading, week, what_if
from .reading import with_nowcast

PAGE = Page(
    "nowcast",
    "Nowcast",
    "What does it mean for GDP?",
    [
        going_back.SECTION,
        Section("nowcast-headline", reading.headline, shown=is_on_record),
        Section("nowcast-choices", with_nowcast(reading.choices), kind="controls", shown=is_on_record),
        Section("nowcast-path", with_nowcast(reading.path), shown=is_on_record),
        Section("came-choices", week.choices, kind="controls", shown=is_today, needs_server=True),
        Section("came", week.what_came, shown=is_today),
        Section("coming", week.what_is_coming, shown=is_today),
        Section("what-if-figures", what_if.boxes, half=True, kind="controls", shown=is_today),
        Section("what-if", what_if.outcome, half=True, shown=is_today, needs_server=True),
        Section("growth-choices", with_nowcast(reading.growth_choices), kind="controls", shown=is_today),
        Section("monthly-growth", with_nowcast(reading.monthly_growth), shown=is_today),
    ],
)
