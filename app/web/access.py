"""Who may read, and who may change anything. The home folder asks `Access.require` before every write."""

import hashlib
import hmac
import logging
import os
from collections import deque
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path

from flask import request, session

from ..errors import AppError
from .address import Address, host_name, is_loopback
from .pace import Pace

_PROXY_HEADERS = ("X-Forwarded-For", "X-Forwarded-Host", "X-Forwarded-Proto", "X-Real-IP", "Forwarded", "Via")
log = logging.getLogger("access")


@dataclass(frozen=True)
class Rules:
    password: str | None = None
    private: bool = False  # reading needs the password too
    read_only: bool = False  # nobody changes anything from a page
    hosts: tuple[str, ...] = ()  # if there are any, other names for this server are refused


class Access:
    def __init__(self, address: Address, rules: Rules) -> None:
        self.rules, self._on_loopback = rules, is_loopback(address.host)
        self._failures = Pace(5, 30, "Too many wrong passwords. Wait a minute, then try again.")
        self._known: deque[str] = deque(maxlen=100)  # addresses that have given the right password

    @property
    def can_unlock(self) -> bool:
        return self.rules.password is not None and (self.rules.private or not self.rules.read_only)

    @property
    def unlocked(self) -> bool:
        return bool(session.get("unlocked"))

    def host_allowed(self) -> bool:
        """This machine's own name for itself always is, when it comes from this machine."""
        name = host_name(request.host)
        local = is_loopback(name) and is_loopback(request.remote_addr or "")
        return not self.rules.hosts or name in self.rules.hosts or local

    def may_read(self) -> bool:
        """Raises for a bearer token that is not the password."""
        if not self.rules.private or self.unlocked:
            return True
        scheme, _, token = request.headers.get("Authorization", "").partition(" ")
        if scheme.lower() != "bearer":
            return False
        # WSGI hands a header's bytes over as Latin-1; a client may have meant that, or UTF-8.
        self._check(token.strip(), token.strip().encode("latin-1", "replace").decode(errors="replace"))
        return True

    def refusal(self) -> str | None:
        """Why this visitor may not make changes, or None if they may."""
        if self.rules.read_only:
            return "This server is read-only: its owner started it with --read-only."
        if self.rules.password is not None:
            return None if self.unlocked else "Changes need the password. Choose Unlock, at the top."
        if self._on_loopback and _comes_directly():
            return None
        return "This server is read-only: changes are off until its owner sets CYCLESCOPE_PASSWORD."

    def require(self) -> None:
        self._require_own_page()
        if refusal := self.refusal():
            raise AppError(refusal)

    def unlock(self, password: str) -> None:
        self._require_own_page()
        self._check(password)
        session["unlocked"] = True

    def lock(self) -> None:
        self._require_own_page()
        session.clear()

    def _check(self, *spellings: str) -> None:
        visitor, password = request.remote_addr or "", self.rules.password
        with self._failures.turn(trusted=visitor in self._known) as count:
            if password is None or not any(_same(each, password) for each in spellings):
                count()
                log.warning("Wrong password from %s", visitor)
                raise AppError("That is not the password.")
            if visitor not in self._known:
                self._known.append(visitor)

    def _require_own_page(self) -> None:
        origin, site = request.headers.get("Origin"), request.headers.get("Sec-Fetch-Site", "same-origin")
        hosts = {host.lower() for host in (request.host, request.headers.get("X-Forwarded-Host", "")) if host}
        if site != "same-origin" or (origin is not None and origin.partition("://")[2].lower() not in hosts):
            raise AppError(
                "This request did not come from Cyclescope's own page, so nothing was changed. "
                "Behind a proxy, pass the Host header on."
            )


def _comes_directly() -> bool:
    """Whether the request is from this machine's user, as far as that can be told.

    A name other than our own means a proxy, or another site's name pointed at this machine. A bare nginx
    adds no header, but it speaks HTTP/1.0 or else drops the "keep-alive" that every browser sends.
    """
    if not is_loopback(host_name(request.host)) or any(name in request.headers for name in _PROXY_HEADERS):
        return False
    if request.environ.get("SERVER_PROTOCOL") == "HTTP/1.0":
        return False
    return "keep-alive" in request.headers.get("Connection", "").lower() or _is_our_users_socket()


def _is_our_users_socket() -> bool:
    """For the user's own scripts. Only Linux says who owns the other end of a connection."""
    with suppress(OSError, KeyError):
        ports = [f"{int(request.environ[name]):04X}" for name in ("REMOTE_PORT", "SERVER_PORT")]
        for table in ("tcp", "tcp6"):
            for fields in map(str.split, Path("/proc/net", table).read_text().splitlines()):
                if [fields[1][-4:], fields[2][-4:], fields[3]] == [*ports, "01"]:  # established
                    return int(fields[7]) == os.getuid()
    return False


def _same(given: str, password: str) -> bool:
    one, other = (hashlib.sha256(each.encode(errors="replace")).digest() for each in (given, password))
    return hmac.compare_digest(one, other)
