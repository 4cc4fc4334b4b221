"""What every request needs: the stores, the queue, and the rules of access."""

import hashlib
import json
from dataclasses import replace

from ..jobs.queue import JobQueue
from ..store.home import Home
from ..store.inputs import InputStore
from ..store.nowcast_records import FOLDER
from ..store.records import RecordStore
from ..store.runs import RunStore
from .access import Access, Rules
from .address import Address
from .pace import Pace


class Site:
    def __init__(self, home: Home, address: Address | None = None, rules: Rules | None = None) -> None:
        self.address = address or Address()
        self.prefix, self.access = self.address.prefix, Access(self.address, rules or Rules())
        # Whichever callback writes, and however it was registered, the visitor's rights are checked.
        self.home = home = replace(home, guard=self.access.require)
        self.runs, self.records, self.inputs = RunStore(home), RecordStore(home), InputStore(home)
        self.queue = JobQueue(home)
        self.what_ifs = Pace("what-ifs", each=30, in_all=120)

    def stamp(self) -> str:
        """Changes whenever something stored does, which tells open pages to redraw."""
        studies = [self.home.documents(kind).newest_first() for kind in ("backtests", "experiments", FOLDER)]
        runs = self.runs.ids(), self.runs.state.read().model_dump(), self.runs.state.problem()
        stored = [runs, studies, self.access.refusal()]
        return hashlib.sha256(json.dumps(stored).encode()).hexdigest()[:16]
