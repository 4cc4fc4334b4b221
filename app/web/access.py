"""Who may change anything. Every change asks `Access.require`, on the server."""

import hashlib
import hmac
import logging
import threading
import time
from collections import deque
from urllib.parse import urlsplit

from flask import request, session

from ..errors import AppError
from .address import Address, is_loopback

ATTEMPTS_EACH, ATTEMPTS_IN_ALL, ATTEMPT_SECONDS = 5, 30, 60
_PROXY_HEADERS = ("X-Forwarded-For", "X-Forwarded-Host", "X-Real-IP", "Forwarded")
log = logging.getLogger("access")


class Access:
    def __init__(self, address: Address, password: str | None) -> None:
        self._on_loopback = is_loopback(address.host)
        self._digest = None if password is None else _digest(password)
        self._failures: deque[tuple[float, str]] = deque(maxlen=ATTEMPTS_IN_ALL)
        self._counting = threading.Lock()

    @property
    def has_password(self) -> bool:
        return self._digest is not None

    def refusal(self) -> str | None:
        """Why this visitor may not make changes, or None if they may."""
        if self.has_password:
            return (
                None if session.get("unlocked") else "Changes need the password. Choose Unlock, at the top."
            )
        # A name other than our own means a proxy, or another site's name pointed at this machine.
        direct = is_loopback(urlsplit(f"//{request.host}").hostname or "")
        if self._on_loopback and direct and not any(name in request.headers for name in _PROXY_HEADERS):
            return None
        return "This server is read-only: changes are off until its owner sets CYCLESCOPE_PASSWORD."

    def require(self) -> None:
        _require_own_page()
        if refusal := self.refusal():
            raise AppError(refusal)

    def unlock(self, password: str) -> None:
        _require_own_page()
        visitor = request.remote_addr or ""
        with self._counting:
            recent = [who for when, who in self._failures if when > time.monotonic() - ATTEMPT_SECONDS]
            if len(recent) >= ATTEMPTS_IN_ALL or recent.count(visitor) >= ATTEMPTS_EACH:
                raise AppError("Too many wrong passwords. Wait a minute, then try again.")
            if self._digest is None or not hmac.compare_digest(_digest(password), self._digest):
                self._failures.append((time.monotonic(), visitor))
                log.warning("Wrong password from %s", visitor)
                raise AppError("That is not the password.")
        session["unlocked"] = True

    def lock(self) -> None:
        _require_own_page()
        session.clear()


def _require_own_page() -> None:
    origin, site = request.headers.get("Origin"), request.headers.get("Sec-Fetch-Site", "same-origin")
    hosts = {host.lower() for host in (request.host, request.headers.get("X-Forwarded-Host", "")) if host}
    if site != "same-origin" or (origin is not None and origin.partition("://")[2].lower() not in hosts):
        raise AppError(
            "This request did not come from Cyclescope's own page, so nothing was changed. "
            "Behind a proxy, pass the Host header on."
        )


def _digest(password: str) -> bytes:
    return hashlib.sha256(password.encode(errors="replace")).digest()
