"""The one HTTP client: time-outs, few retries, the publisher's rate limit, and errors that hold no key."""

import json
import os
import re
import threading
import time
import urllib.request
from collections.abc import Callable
from concurrent.futures import Future
from contextlib import suppress
from dataclasses import dataclass
from http.client import HTTPException, HTTPResponse, IncompleteRead
from importlib.metadata import version
from typing import NamedTuple, TypeVar
from urllib.error import HTTPError
from urllib.parse import urlsplit

from platformdirs import user_cache_path

from ..errors import RateLimitError, SourceError
from ..limits import MAX_FILE_BYTES, MEGABYTE

TIMEOUT = 15.0  # seconds of silence, times a service's `slowness`; a whole reply may take this much longer
RETRY_WAITS = (0.5, 2.0)
RATE_LIMIT_WAITS = (2.0, 10.0)
LONGEST_WAIT = 90  # seconds, for a turn within a publisher's limit
LATER = "Try again in a few minutes."

T = TypeVar("T")


class Failure(NamedTuple):
    message: str
    passing: bool = False  # so that it is worth another attempt
    error: type[SourceError] = SourceError


@dataclass(frozen=True)
class Service:
    name: str
    root: str
    variable: str  # the environment variable that replaces the root
    requests: int  # the most that its publisher allows in...
    seconds: float
    credentials: Callable[[], str] = str  # the end of every query; asked for late, so that no frame holds it
    slowness: float = 1

    def url(self, path: str = "") -> str:
        root = os.environ.get(self.variable, "").strip().rstrip("/") or self.root
        if not re.fullmatch(r"https?://[\w.:\[\]-]+(/[\w./~%-]*)?", root, re.ASCII):
            raise SourceError(f"{self.variable} is not an address like {self.root}. Correct it, or unset it.")
        return root + path

    def get(self, url: str, what: str, read: Callable[[int, bytes], T | Failure]) -> T:
        """`read` makes sense of a status and a body. Rate limits and server errors never reach it."""
        retries = 0
        while True:
            outcome, waits = self._attempt(url, what, read)
            if not isinstance(outcome, Failure):
                return outcome
            if not outcome.passing or retries >= len(waits):
                raise outcome.error(outcome.message)
            time.sleep(waits[retries])
            retries += 1

    def _attempt(
        self, url: str, what: str, read: Callable[[int, bytes], T | Failure]
    ) -> tuple[T | Failure, tuple[float, ...]]:
        """Make one request. A failure is returned, not raised, because urllib's tracebacks hold the key."""
        self._wait_for_a_turn()
        try:
            status, body = within(self._longest_reply, lambda: self._request(url))
        except (OSError, HTTPException, ValueError) as error:
            cause = getattr(error, "reason", error)
            # A wait that ran out is tried once more, unless it was a long one.
            retries = int(self.slowness == 1) if isinstance(cause, TimeoutError) else None
            return self._unreachable(cause, what), RETRY_WAITS[:retries]
        if status == 429:
            soon_over = self.seconds <= LONGEST_WAIT
            return Failure(self._limit_reached, soon_over, RateLimitError), RATE_LIMIT_WAITS
        if status >= 500:
            words = f"{self.name} has a server error (HTTP {status}) for {what}. {LATER}"
            return Failure(words, passing=True), RETRY_WAITS
        if len(body) > MAX_FILE_BYTES:
            return Failure(f"{self.name} sent over {MAX_FILE_BYTES // MEGABYTE} MB for {what}."), ()
        return read(status, body), RETRY_WAITS

    def _request(self, url: str) -> tuple[int, bytes]:
        opener, deadline = urllib.request.build_opener(), time.monotonic() + self._longest_reply
        opener.addheaders = [("User-Agent", f"Cyclescope/{version('cyclescope')}"), ("Accept", "*/*")]
        try:
            with opener.open(url + self.credentials(), timeout=self.slowness * TIMEOUT) as reply:
                return reply.status, _body(reply, deadline)
        except HTTPError as refusal:
            with refusal:  # the body of a server error is not used, so it is not waited for
                return refusal.code, refusal.read(10_000) if refusal.code < 500 else b""

    @property
    def _longest_reply(self) -> float:
        return (self.slowness + 1) * TIMEOUT

    def _unreachable(self, cause: object, what: str) -> Failure:
        if isinstance(cause, TimeoutError):
            return Failure(f"{self.name} did not answer in time for {what}. {LATER}", passing=True)
        if isinstance(cause, IncompleteRead):
            return Failure(f"{self.name}'s reply for {what} was cut short. {LATER}", passing=True)
        if isinstance(cause, HTTPException | ConnectionResetError):
            return Failure(f"The connection to {self.name} broke off during {what}. {LATER}", passing=True)
        if "CERTIFICATE" in str(cause).upper():
            return Failure(
                f"The certificate of {self._host} could not be verified. "
                "Check your proxy and root certificates."
            )
        advice = f"Check the network, any proxy, and {self.variable}."
        return Failure(f"{self.name} could not be reached at {self._host}. {advice}", passing=True)

    @property
    def _limit_reached(self) -> str:
        wait = "a minute" if self.seconds <= LONGEST_WAIT else "an hour"
        return f"{self.name}'s rate limit was reached. Wait {wait}, then try again."

    @property
    def _host(self) -> str:
        return "its address" if "[" in self.url() else urlsplit(self.url()).netloc

    def _wait_for_a_turn(self) -> None:
        """Wait until the rate limit allows a request. All processes book their turns in one file."""
        from filelock import FileLock

        now = turn = time.time()
        with suppress(OSError):  # without a cache folder, the publisher's own refusal still slows us down
            folder = user_cache_path("cyclescope", False, ensure_exists=True)
            file = folder / f"requests-{re.sub(r'[^A-Za-z0-9]', '-', self._host)}.json"
            with FileLock(folder / "requests.lock"):
                turns: list[float] = []
                with suppress(FileNotFoundError, ValueError, TypeError):
                    turns = [each for each in json.loads(file.read_bytes()) if abs(each - now) < self.seconds]
                if len(turns) >= self.requests:
                    turn = turns[-self.requests] + self.seconds
                if turn - now > LONGEST_WAIT:
                    raise RateLimitError(self._limit_reached)
                file.write_text(json.dumps([*turns, turn]))
        time.sleep(turn - now)


def within(seconds: float, request: Callable[[], T]) -> T:
    """Return what `request` returns, or raise TimeoutError once it has taken that long in all.

    A socket's own time-out counts only silence, so a reply that trickles in would never reach it.
    """
    outcome: Future[T] = Future()

    def attempt() -> None:
        try:
            outcome.set_result(request())
        except Exception as error:
            outcome.set_exception(error)

    threading.Thread(target=attempt, daemon=True).start()
    return outcome.result(seconds)


def _body(reply: HTTPResponse, deadline: float) -> bytes:
    body = bytearray()
    while len(body) <= MAX_FILE_BYTES and (chunk := reply.read1(65_536)):
        if time.monotonic() > deadline:
            raise TimeoutError
        body += chunk
    if reply.length and len(body) <= MAX_FILE_BYTES:
        raise IncompleteRead(b"", reply.length)
    return bytes(body)
