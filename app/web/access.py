"""Who may read, and who may change anything. The home folder asks `Access.require` before every write."""

import hashlib
import hmac
import logging
import os
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path

from flask import g, request, session

from ..errors import AppError
from .address import Address, host_name, is_loopback
from .pace import Pace
from .socket_owner import owner_of

_PROXY_HEADERS = ("X-Forwarded-For", "X-Forwarded-Host", "X-Forwarded-Proto", "X-Real-IP", "Forwarded", "Via")
_TOO_MANY = "Too many wrong passwords. Wait a minute, then try again."
log = logging.getLogger("access")


@dataclass(frozen=True)
class Rules:
    password: str | None = None
    private: bool = False  # reading needs the password too
    read_only: bool = False  # nobody changes anything from a page
    hosts: tuple[str, ...] = ()  # if there are any, other names for this server are refused


class Access:
    def __init__(self, address: Address, rules: Rules, shared: Path) -> None:
        self.rules, self._on_loopback = rules, is_loopback(address.host)
        self._failures = Pace(shared / "passwords", 5, 30, _TOO_MANY)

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
        with self._failures.turn() as turn:
            if password is None or not any(_same(each, password) for each in spellings):
                turn.count()
                log.warning("Wrong password from %s", visitor)
                raise AppError("That is not the password.")
            turn.trust()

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
    """Return whether the request is from a script of the server's own user. It is looked up only once."""
    if "own_socket" not in g:
        environ, g.own_socket = request.environ, False
        with suppress(KeyError):
            visitor = environ["REMOTE_ADDR"], int(environ["REMOTE_PORT"])
            owner = owner_of(visitor, (environ["SERVER_NAME"], int(environ["SERVER_PORT"])))
            g.own_socket = owner is not None and owner == os.getuid()
    return g.own_socket


def _same(given: str, password: str) -> bool:
    one, other = (hashlib.sha256(each.encode(errors="replace")).digest() for each in (given, password))
    return hmac.compare_digest(one, other)
