"""What every source offers."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Sequence

from ..errors import listed
from ..panel import Panel, Provenance
from ..recessions import Chronology
from ..table import Table


class Source(ABC):
    """A call returns whole data or raises `DataError`, and changes nothing on the way."""

    start_again: str = "train a new run"  # what to do when a series is lost or shortened for good

    @property
    @abstractmethod
    def provenance(self) -> Provenance: ...

    def provenance_of(self, name: str) -> Provenance:
        return self.provenance

    @abstractmethod
    def fetch(self, names: Sequence[str]) -> Table:
        """The whole history of these series. A source that comes in one piece also gives all its others."""

    def fetch_all(self, names: Sequence[str], optional: Sequence[str]) -> Table:
        """As `fetch`, with as many of the optional series as can be had. Its notes say why any is lacking."""
        return self.fetch([*names, *optional])

    def why_not_for(self, panel: Panel) -> str | None:
        """Return why this source cannot update the panel, or None if it can."""
        return None

    def should_have(self, panel: Panel) -> list[str]:
        """Return the panel's series that are stale if an update from this source does not bring them."""
        return []

    def update(self, old: Panel, apply: Callable[[Table], Panel], more: Sequence[str] = ()) -> Panel:
        """Return what `apply` makes of this source's figures. It may also fetch `more` series."""
        return apply(self.fetch([spec.name for spec in old.in_role("index")]))

    def nber(self, known: Chronology) -> Chronology:
        """Return the NBER's dates as known, with any later turning point that this source shows."""
        return known


def foreign(panel: Panel, source: str) -> str:
    """Return why a source cannot update a panel that came from elsewhere."""
    origin, remedy = (
        ("files", "Import newer files instead")
        if panel.source.kind == "file"
        else (panel.source.description, "Use that source")
    )
    names = listed(spec.name for spec in panel.series)
    return f"This panel ({names}) came from {origin}, so {source} cannot update it. {remedy}."
