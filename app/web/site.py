"""What every request needs: the stores, the queue, and the rules of access."""

import hashlib
import json

from ..jobs.queue import JobQueue
from ..store.home import Home
from ..store.inputs import InputStore
from ..store.preview import has_preview
from ..store.records import RecordStore
from ..store.runs import RunStore
from .access import Access
from .address import Address


class Site:
    def __init__(self, home: Home, address: Address, password: str | None) -> None:
        self.home, self.prefix = home, address.prefix
        self.runs, self.records, self.inputs = RunStore(home), RecordStore(home), InputStore(home)
        self.queue, self.access = JobQueue(home), Access(address, password)

    def stamp(self) -> str:
        """Changes whenever something stored does, which tells open pages to redraw."""
        studies = [self.home.documents(kind).newest_first() for kind in ("backtests", "experiments")]
        stored = [self.runs.ids(), self.runs.state(), has_preview(self.home), studies, self.access.refusal()]
        return hashlib.sha256(json.dumps(stored).encode()).hexdigest()[:16]
