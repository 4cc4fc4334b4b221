"""A limit on how often visitors may ask for something that costs."""

import threading
import time
from collections import deque

from flask import request

from ..errors import AppError

SECONDS = 60


class Pace:
    def __init__(self, what: str, each: int, in_all: int) -> None:
        self._what, self._each = what, each
        self._asked: deque[tuple[float, str]] = deque(maxlen=in_all)
        self._counting = threading.Lock()

    def take_turn(self) -> None:
        visitor, now = request.remote_addr or "", time.monotonic()
        with self._counting:
            recent = [who for when, who in self._asked if when > now - SECONDS]
            if len(recent) == self._asked.maxlen or recent.count(visitor) >= self._each:
                raise AppError(f"Visitors may try {self._each} {self._what} a minute. Wait, then try again.")
            self._asked.append((now, visitor))
