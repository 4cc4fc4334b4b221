"""A monitor's readings as an Atom feed."""

import re
from collections.abc import Callable
from xml.etree.ElementTree import Element, SubElement, tostring

from ..store.monitors import Monitor
from ..store.readings import Reading
from .wording import percent, signed

MOST_ENTRIES = 200
_NOT_XML = re.compile("[\x00-\x08\x0b\x0c\x0e-\x1f\ud800-\udfff\ufffe\uffff]")


def feed(monitor: Monitor, link: Callable[[str], str]) -> bytes:
    """Return the monitor's Atom feed. `link` gives the full address of one of the monitor's paths."""
    readings = monitor.readings.all()
    root = Element("feed", xmlns="http://www.w3.org/2005/Atom")
    _texts(
        root,
        id=f"urn:cyclescope:monitor:{monitor.id}",
        title=f"Cyclescope: {monitor.name}",
        updated=readings[-1].published if readings else "1970-01-01T00:00:00Z",
    )
    _texts(SubElement(root, "author"), name="Cyclescope")
    SubElement(root, "link", rel="self", href=link("feed.xml"))
    SubElement(root, "link", href=link(""))
    for each in readings[::-1][:MOST_ENTRIES]:
        entry = SubElement(root, "entry")
        _texts(
            entry,
            id=f"urn:cyclescope:reading:{each.run}",
            title=f"{monitor.name}, {_headline(each)}",
            updated=each.published,
            summary=f"{each.summary} {each.moved}",
        )
        SubElement(entry, "link", href=link(""))
    return tostring(root, "utf-8", xml_declaration=True)


def _headline(reading: Reading) -> str:
    likely = "" if reading.probability is None else f", recession probability {percent(reading.probability)}"
    likely += f" for {reading.probability_date[:7]}" * bool(reading.beyond)
    called = ", recession called" * bool(reading.call)
    ahead = "" if reading.within_12 is None else f", within 12 months {percent(reading.within_12)}"
    return f"{reading.date[:7]}: index {signed(reading.index)}{likely}{ahead}{called}"


def _texts(parent: Element, **texts: str) -> None:
    for tag, words in texts.items():
        SubElement(parent, tag).text = _NOT_XML.sub(" ", words)
