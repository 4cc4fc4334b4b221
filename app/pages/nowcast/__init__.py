"""What will GDP be, which parts make it, and what does this week bring?"""

from ...web.sections import Page, Section
from .. import going_back
from ..going_back import is_on_record, is_today
from . import parts, reading, week, what_if
from .parts import with_parts
from .reading import with_nowcast

PAGE = Page(
    "nowcast",
    "Nowcast",
    "What will GDP be, which parts make it, and what does this week bring?",
    [
        going_back.SECTION,
        Section("nowcast-headline", reading.headline, shown=is_on_record),
        Section("nowcast-choices", with_nowcast(reading.choices), kind="controls", shown=is_on_record),
        Section("nowcast-parts", with_parts(parts.bars), shown=is_on_record),
        Section("parts-table", with_parts(parts.details), shown=is_on_record),
        Section("parts-path", with_parts(parts.path), shown=is_on_record),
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
