from . import across, formats, long, wide
from .parts import LAYOUTS

__all__ = ["LAYOUTS", "across", "formats", "long", "wide"]
