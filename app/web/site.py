"""What every request needs: the stores, the queue, and the rules of access."""

import hashlib
import json
import shutil
from dataclasses import replace
from pathlib import Path
from tempfile import mkdtemp
from urllib.parse import parse_qsl, urlencode
from weakref import finalize

from ..jobs.queue import JobQueue
from ..store.home import Home
from ..store.inputs import InputStore
from ..store.monitors import Monitor, Monitors
from .access import Access, Rules
from .address import Address
from .pace import Pace


class Site:
    live = True  # false for the static site, which has no server behind it

    def __init__(
        self,
        home: Home,
        address: Address | None = None,
        rules: Rules | None = None,
        shared: Path | None = None,
    ) -> None:
        """`shared` is a folder for what the server's workers count together. By default one is made."""
        if shared is None:
            shared = Path(mkdtemp(prefix="cyclescope-"))
            finalize(self, shutil.rmtree, shared, ignore_errors=True)
        self.shared = shared
        self.address = address or Address()
        self.prefix, self.access = self.address.prefix, Access(self.address, rules or Rules(), shared)
        # Whichever callback writes, and however it was registered, the visitor's rights are checked.
        self.home = home = replace(home, guard=self.access.require)
        self.monitors, self.inputs, self.queue = Monitors(home), InputStore(home), JobQueue(home)
        self.what_ifs = Pace(
            shared / "what-ifs", 30, 120, "Visitors may try 30 what-ifs a minute. Wait, then try again."
        )
        self.downloads = Pace(
            shared / "downloads",
            10,
            30,
            "The site has been downloaded often just now. Try again in a minute.",
        )

    def monitor_at(self, address: dict) -> Monitor:
        """The one that the browser's URL names."""
        return self.monitors.get(query_of(address).get("monitor"))

    def link(self, monitor: Monitor, path: str = "", **query: str) -> str:
        whole = monitor.query | query
        return self.prefix + path + (f"?{urlencode(whole)}" if whole else "")

    def stamp(self) -> str:
        """Changes whenever something stored does, which tells open pages to redraw."""
        experiments = self.home.documents("experiments").newest_first()
        stored = [self.monitors.signature(), experiments, self.access.refusal()]
        return hashlib.sha256(json.dumps(stored).encode()).hexdigest()[:16]


def query_of(address: dict) -> dict[str, str]:
    return dict(parse_qsl(address["search"].lstrip("?")))
