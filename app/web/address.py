"""Where the server listens."""

import ipaddress
import re
from dataclasses import dataclass

from ..errors import AppError


@dataclass(frozen=True)
class Address:
    host: str = "127.0.0.1"
    port: int = 8050
    prefix: str = "/"  # begins and ends with a slash

    @property
    def reachable_host(self) -> str:
        return {"0.0.0.0": "127.0.0.1", "::": "::1"}.get(self.host, self.host)

    @property
    def url(self) -> str:
        return f"http://{bracketed(self.reachable_host)}:{self.port}{self.prefix}"


def url_prefix(text: str) -> str:
    parts = [part for part in text.split("/") if part]
    if not all(re.fullmatch(r"[\w-][\w.-]*", part, re.ASCII) for part in parts):
        raise AppError(f'The prefix "{text}" is not a plain path. Use one like /cyclescope.')
    return "/" + "".join(f"{part}/" for part in parts)


def bracketed(host: str) -> str:
    return f"[{host}]" if ":" in host else host


def is_loopback(host: str) -> bool:
    try:
        return host == "localhost" or ipaddress.ip_address(host).is_loopback
    except ValueError:
        return False
