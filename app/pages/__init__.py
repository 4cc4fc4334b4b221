"""One module a page, in the order of the menu."""

from . import attention, brief, data, lab, model, nowcast, overview, recessions, record, world

LEADING = (overview.PAGE, nowcast.PAGE, recessions.PAGE, record.PAGE, world.PAGE)
PAGES = (*LEADING, brief.PAGE, attention.PAGE, model.PAGE, data.PAGE, lab.PAGE)  # the rest are under More
