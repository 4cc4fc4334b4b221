"""One module a page, in the order of the menu."""

from . import attention, data, lab, model, nowcast, overview, recessions, record

PAGES = (
    overview.PAGE,
    nowcast.PAGE,
    recessions.PAGE,
    attention.PAGE,
    record.PAGE,
    model.PAGE,
    data.PAGE,
    lab.PAGE,
)
