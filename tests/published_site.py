"""Reading a static site without a browser."""

import base64
import gzip
import json
import re
from dataclasses import replace
from html.parser import HTMLParser
from urllib.parse import parse_qsl, urlsplit

import numpy as np
import pandas as pd
from wide_panels import levels_of, wide_economy

from cyclescope.app.jobs import actions
from cyclescope.app.store.home import Home
from cyclescope.data.panel import Provenance, SeriesSpec
from cyclescope.data.prepare.building import build_panel
from cyclescope.model.compute import Compute
from cyclescope.model.settings import make_settings

SERIES, SECTOR = '</script><img src=x onerror=alert(1)>, "a"', "<b>=Shop</b> & {co}"
MONITOR = "Q & A's Côte"
# Words for what only the served app has.
POINTERS = re.compile(
    r"\b(Data|Model|Lab|Attention) page|in the menu|under Backtests|[Cc]lick|Type a|Retrain|retrain adds|"
    r"Run a |Update the|Review the|See the data|Import (more|your|up)|[Ww]hat.if|Choose two|ZIP"
)


def awkward_run(folder):
    """A small run with sectors, no recession dates and no target, whose names look like markup."""
    growth = wide_economy(each=2, periods=100)[0].fillna(0.1).rename(columns={"factory 0": SERIES})
    groups = dict(zip(growth, np.repeat(["Works", "Jobs", SECTOR, "Homes"], 2).tolist(), strict=True))
    levels = levels_of(growth).set_axis(pd.date_range("2018", periods=100, freq="MS", name="date"))
    specs = [SeriesSpec(name, name) for name in growth]
    panel = build_panel(levels, specs, Provenance("file", "<i>own</i>.csv"), None)
    settings = make_settings("wide", members=1, epochs=1, lags=3)
    return actions.train(
        Home(folder), "own", replace(panel, groups=groups), settings, lambda _: None, Compute(1)
    )


class Page(HTMLParser):
    """A page's drawings, and the elements and words of all of them."""

    def __init__(self, file):
        super().__init__()
        self.file, self.elements, self.words = file, [], ""
        opening, packed = re.fullmatch(r'(.*id="drawings">)([^<]*).*', file.read_text("utf-8"), re.S).groups()
        self.unpacked = gzip.decompress(base64.b64decode(packed)).decode()
        self.about, self.drawings = json.loads(self.unpacked)
        used = {number for ways in self.about["sections"].values() for _, number in ways}
        self.feed("".join([*(self.drawings[number]["html"] for number in used), opening]))

    def handle_starttag(self, tag, attributes):
        self.elements.append((tag, dict(attributes)))

    def handle_data(self, data):
        self.words += f"{data} "

    def drawing(self, section, **chosen):
        chosen = {name: options[0] for name, options in self.about["choices"].items()} | chosen
        (number,) = (
            number for when, number in self.about["sections"][section] if when.items() <= chosen.items()
        )
        return self.drawings[number]

    def has_control(self, name):
        return any(attributes.get("data-param") == name for _, attributes in self.elements)


def faults(site):
    """Return every dead link, every control that needs a server, and every sentence that points to one."""
    pages, found = {file.resolve(): Page(file) for file in site.rglob("*.html")}, []
    for file, page in pages.items():
        found += [(file.name, each[0]) for each in POINTERS.finditer(page.words)]
        for tag, attributes in page.elements:
            served = {"data-param", "data-export"} & set(attributes) or attributes.get("id") in (
                "theme",
                "print",
            )
            if tag in ("input", "form") or (tag == "button" and not served):
                found.append((file.name, tag, attributes))
            if "data-param" in attributes and attributes["data-param"] not in page.about["choices"]:
                found.append((file.name, tag, attributes))
            link = urlsplit(attributes.get("href") or attributes.get("src") or "")
            if link.path and link.scheme != "data" and (tag, link.scheme) != ("a", "https"):
                target = (file.parent / link.path).resolve()
                offered = pages[target].about["choices"] if target in pages else {"v": None}
                known = all(
                    name in offered and (offered[name] is None or value in offered[name])
                    for name, value in parse_qsl(link.query)
                )
                if not (known and target.is_file() and target.is_relative_to(site.resolve())):
                    found.append((file.name, link.geturl()))
    return found
