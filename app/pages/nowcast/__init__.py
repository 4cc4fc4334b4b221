"""What does it mean for GDP?"""

from ...web.sections import Page, Section
from . import reading, what_if
from .reading import with_nowcast

PAGE = Page(
    "nowcast",
    "Nowcast",
    "What does it mean for GDP?",
    [
        Section("nowcast-headline", reading.headline),
        Section("nowcast-choices", with_nowcast(reading.choices), kind="controls"),
        Section("nowcast-path", with_nowcast(reading.path)),
        Section("to-come", with_nowcast(reading.to_come)),
        Section("what-if-figures", what_if.boxes, half=True, kind="controls"),
        Section("what-if", what_if.outcome, half=True),
        Section("growth-choices", with_nowcast(reading.growth_choices), kind="controls"),
        Section("monthly-growth", with_nowcast(reading.monthly_growth)),
    ],
)
