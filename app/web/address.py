"""Where the server listens."""

import ipaddress
import re
from dataclasses import dataclass
from urllib.parse import urlsplit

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
        host = self.reachable_host
        return f"http://{f'[{host}]' if ':' in host else host}:{self.port}{self.prefix}"


def url_prefix(text: str) -> str:
    parts = [part for part in text.split("/") if part]
    if not all(re.fullmatch(r"[\w-][\w.-]*", part, re.ASCII) for part in parts):
        raise AppError(f'The prefix "{text}" is not a plain path. Use one like /cyclescope.')
    return "/" + "".join(f"{part}/" for part in parts)


def allowed_host(text: str) -> str:
    name = host_name(f"[{text}]" if text.count(":") > 1 and "[" not in text else text)
    if "/" in text or not re.fullmatch(r"[\w.:-]+", name):
        raise AppError(f'--allow-host takes a name like example.org, not "{text}".')
    return name.encode("idna").decode() if not name.isascii() else name


def host_name(host: str) -> str:
    """A Host header, or what the user typed for one, without its port. Empty if it is no name."""
    try:
        return (urlsplit(f"//{host}").hostname or "").removesuffix(".")
    except ValueError:
        return ""


def is_loopback(host: str) -> bool:
    try:
        return host == "localhost" or ipaddress.ip_address(host).is_loopback
    except ValueError:
        return False
