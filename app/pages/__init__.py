"""One module a page, in the order of the menu."""

from . import attention, data, lab, model, overview, recessions, record

PAGES = (overview.PAGE, recessions.PAGE, attention.PAGE, record.PAGE, model.PAGE, data.PAGE, lab.PAGE)
