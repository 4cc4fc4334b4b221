"""A limit on how often visitors may do something, each and all together."""

import threading
import time
from collections import deque
from collections.abc import Callable, Iterator
from contextlib import contextmanager

from flask import request

from ..errors import AppError

SECONDS = 60


class Pace:
    def __init__(self, each: int, in_all: int, refusal: str) -> None:
        self._each, self._refusal = each, refusal
        self._counted: deque[tuple[float, str]] = deque(maxlen=in_all)
        self._counting = threading.Lock()

    @contextmanager
    def turn(self, trusted: bool = False) -> Iterator[Callable[[], None]]:
        """Raises past a limit, or else gives what counts this turn. Others cannot crowd out the trusted."""
        visitor, now = request.remote_addr or "", time.monotonic()
        with self._counting:
            recent = [who for when, who in self._counted if when > now - SECONDS]
            if (len(recent) == self._counted.maxlen and not trusted) or recent.count(visitor) >= self._each:
                raise AppError(self._refusal)
            yield lambda: self._counted.append((now, visitor))
