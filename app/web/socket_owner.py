"""Which user owns the other end of a loopback connection. Only Linux says so."""

import socket
import struct
from contextlib import suppress
from pathlib import Path

Place = tuple[str, int]  # address and port

_ESTABLISHED = 1
_NETLINK_SOCK_DIAG, _SOCK_DIAG_BY_FAMILY, _REQUEST = 4, 20, 1  # see sock_diag(7)
_STATE_AT, _USER_AT = 17, 80  # offsets in the reply


def owner_of(visitor: Place, server: Place) -> int | None:
    """Return the id of the user whose socket is connected from `visitor` to `server`, if that can be told."""
    with suppress(OSError, AttributeError):
        return _ask_the_kernel(visitor, server)
    with suppress(OSError):  # some sandboxes offer only the list of all sockets, which takes far longer
        wanted = [f"{visitor[1]:04X}", f"{server[1]:04X}", f"{_ESTABLISHED:02X}"]
        for table in ("tcp", "tcp6"):
            for fields in map(str.split, Path("/proc/net", table).read_text().splitlines()):
                if [fields[1][-4:], fields[2][-4:], fields[3]] == wanted:
                    return int(fields[7])
    return None


def _ask_the_kernel(visitor: Place, server: Place) -> int | None:
    family = socket.AF_INET6 if ":" in visitor[0] else socket.AF_INET
    ends = struct.pack(
        "!HH16s16s", visitor[1], server[1], *(socket.inet_pton(family, each[0]) for each in (visitor, server))
    )
    any_cookie = struct.pack("III", 0, 2**32 - 1, 2**32 - 1)
    question = struct.pack("BBxxI", family, socket.IPPROTO_TCP, 1 << _ESTABLISHED) + ends + any_cookie
    with socket.socket(socket.AF_NETLINK, socket.SOCK_DGRAM, _NETLINK_SOCK_DIAG) as kernel:
        kernel.settimeout(1)
        kernel.send(struct.pack("IHHII", 16 + len(question), _SOCK_DIAG_BY_FAMILY, _REQUEST, 0, 0) + question)
        reply = kernel.recv(4096)
    if struct.unpack_from("IH", reply)[1] != _SOCK_DIAG_BY_FAMILY:
        raise OSError("The kernel did not describe the socket.")
    return struct.unpack_from("I", reply, _USER_AT)[0] if reply[_STATE_AT] == _ESTABLISHED else None
