"""A series that cannot be read is set aside, since the user may want only the others."""

from collections.abc import Iterator
from contextlib import contextmanager

from ..errors import DataError


@contextmanager
def setting_aside(name: str, faults: dict[str, str] | None) -> Iterator[None]:
    """Enters an error in `faults` under the name of its series. Without `faults`, the error is raised."""
    try:
        yield
    except DataError as error:
        if faults is None:
            raise
        faults.setdefault(name, str(error))


def check_any_left(count: int, faults: dict[str, str] | None) -> None:
    if faults and not count:
        raise DataError(next(iter(faults.values())))
