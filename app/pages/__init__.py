"""One module a page, in the order of the menu."""

from . import (
    attention,
    brief,
    data,
    glossary,
    lab,
    model,
    nowcast,
    outlook,
    overview,
    recessions,
    record,
    sectors,
    world,
)

LEADING = (overview.PAGE, sectors.PAGE, outlook.PAGE, nowcast.PAGE, recessions.PAGE, record.PAGE, world.PAGE)
UNDER_MORE = (brief.PAGE, attention.PAGE, model.PAGE, data.PAGE, lab.PAGE, glossary.PAGE)
PAGES = (*LEADING, *UNDER_MORE)
_WORKBENCH = (attention.PAGE, model.PAGE, data.PAGE, lab.PAGE)
PUBLISHED = tuple(page for page in PAGES if page not in _WORKBENCH)  # on the static site
