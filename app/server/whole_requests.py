"""Keeping slow visitors away from the threads that answer, under gunicorn's asyncio worker.

A request gets a thread only once its whole body has come, and gives it back before the reply is sent.
"""

import asyncio
import socket
import time
from collections.abc import Iterable, Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import Any

from a2wsgi import WSGIMiddleware
from a2wsgi.wsgi import build_environ
from flask import Flask
from werkzeug.wsgi import ClosingIterator

from ..web.site import Site
from .gate import VISITOR_BYTES, body_limit

THREADS = 8  # in each worker
MOST_CONNECTIONS = 400  # of each worker; Windows can wait on 512 sockets
LONGEST_SILENCE = 120.0  # seconds
_LOOK_EVERY = 2.0


class WholeRequests:
    """The Flask application as an ASGI one."""

    def __init__(self, application: Flask, site: Site) -> None:
        self._application, self._site = application, site
        self._threads: Any = WSGIMiddleware(self._whole_reply, THREADS)  # pyright: ignore[reportArgumentType]
        self._heard: dict[tuple, float] = {}  # when each visitor's connection last moved, by address and port

    async def __call__(self, scope: Any, receive: Any, send: Any) -> None:
        if scope["type"] != "http":
            return await self._threads(scope, receive, send)
        visitor, body = tuple(scope["client"] or ()), bytearray()
        declared = int(dict(scope["headers"]).get(b"content-length", 0))
        limit = self._limit(scope) if declared > VISITOR_BYTES else VISITOR_BYTES
        while max(declared, len(body)) <= limit:
            message = await receive()
            if message["type"] != "http.request":  # the visitor has gone
                return None
            body += message.get("body", b"")
            self._heard[visitor] = time.monotonic()
            if not message.get("more_body") and len(body) <= limit:
                return await self._answer(scope, bytes(body), send)
        headers = [(b"content-type", b"application/json"), (b"connection", b"close")]
        await send({"type": "http.response.start", "status": 413, "headers": headers})
        return await send({"type": "http.response.body", "body": b'{"error": "The request is too large."}'})

    def close_quiet_connections(self) -> None:
        """Close those that have long been silent, and the quietest of too many. Then look again soon.

        gunicorn itself waits for ever on a request whose headers never end.
        """
        asyncio.get_running_loop().call_later(_LOOK_EVERY, self.close_quiet_connections)
        now, descriptors = time.monotonic(), dict(_connections(self._site.address.port))
        self._heard = {visitor: self._heard.get(visitor, now) for visitor in descriptors}
        for place, visitor in enumerate(sorted(self._heard, key=self._heard.__getitem__, reverse=True)):
            if place >= MOST_CONNECTIONS or now - self._heard[visitor] > LONGEST_SILENCE:
                with suppress(OSError), _socket(descriptors[visitor]) as connection:
                    connection.shutdown(socket.SHUT_RDWR)

    async def _answer(self, scope: Any, body: bytes, send: Any) -> None:
        async def receive() -> dict:
            return {"type": "http.request", "body": body}

        headers = [
            each for each in scope["headers"] if each[0] not in (b"content-length", b"transfer-encoding")
        ]
        await self._threads(
            scope | {"headers": [*headers, (b"content-length", b"%d" % len(body))]}, receive, send
        )

    def _whole_reply(self, environ: Any, start_response: Any) -> Iterable[bytes]:
        """Return the reply in one piece. One in many would hold the thread until it had been read."""
        parts = ClosingIterator(self._application(environ, start_response))
        try:
            return [b"".join(parts)]
        finally:
            parts.close()

    def _limit(self, scope: Any) -> int:
        environ: Any = build_environ(scope, None)  # pyright: ignore[reportArgumentType]
        with self._application.request_context(environ):
            return body_limit(self._site)


def _connections(port: int) -> Iterator[tuple[tuple, int]]:
    """Yield the visitor and the file descriptor of each of this process's connections on the port."""
    for descriptor in [int(each.name) for each in Path("/dev/fd").iterdir()]:
        with suppress(OSError), _socket(descriptor) as connection:
            if connection.family in (socket.AF_INET, socket.AF_INET6) and connection.getsockname()[1] == port:
                yield connection.getpeername()[:2], descriptor


@contextmanager
def _socket(descriptor: int) -> Iterator[socket.socket]:
    """Yield the socket that has this descriptor, and leave it open. Raises OSError for any other file."""
    borrowed = socket.socket(fileno=descriptor)
    try:
        yield borrowed
    finally:
        borrowed.detach()
