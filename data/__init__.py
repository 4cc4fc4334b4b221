"""Getting a panel of series: from the bundled snapshot, from FRED, or from the user's files."""

from .errors import DataError
from .loading import load_panel
from .panel import Panel
from .readers.options import ReadOptions

__all__ = ["DataError", "Panel", "ReadOptions", "load_panel"]
