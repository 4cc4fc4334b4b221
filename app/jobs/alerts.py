"""Messages through Apprise. Each is noted as sent before it goes, so that none ever goes twice."""

import hashlib
import logging
import os
import time
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from datetime import datetime
from importlib.util import find_spec
from typing import Any

from filelock import FileLock

from ...data.sources.http import within
from ..store.home import seconds_since
from ..store.monitors import Monitor

VARIABLE = "CYCLESCOPE_NOTIFY"
PATIENCE = 3 * 86_400  # seconds: of failing updates before an alert, and of trying to send one
_NO_APPRISE = f"{VARIABLE} is set, but no alert can be sent without Apprise. Run: pip install apprise"
_REFUSED = "An alert could not be sent, and will be tried again at the next update."
_UNANSWERED = "A service did not answer an alert in time. It may have the alert, so that is not sent again."
_ANSWER_SECONDS = 15.0  # well above the time to connect, so that the wait tells which of the two ran out


def wanted() -> bool:
    return bool(os.environ.get(VARIABLE, "").strip())


def problem() -> str | None:
    """Return why configured alerts cannot be sent. It never shows a URL, since URLs hold secrets."""
    if not wanted():
        return None
    if find_spec("apprise") is None:
        return _NO_APPRISE
    return None if _services()[1] else f"{VARIABLE} holds a URL that Apprise does not know. Check each one."


def deliver(monitor: Monitor) -> list[str]:
    """Send what is due, and return any warnings. What a service refuses waits for the next update."""
    if not wanted() or not (due := _due(monitor.now())):
        return []
    if find_spec("apprise") is None:
        return [_NO_APPRISE]
    sent, services, warnings = monitor.home.documents("alerts"), _services()[0], []
    with FileLock(sent.path / "lock"):
        for key, (title, body) in due.items():
            for url, service in services.items():
                mark = f"{key}-{hashlib.sha256(f'{key} {url}'.encode()).hexdigest()[:6]}"
                if not sent.file(mark).exists():
                    sent[mark] = title
                    warnings.append(_send(service, title, body))
                    if warnings[-1] == _REFUSED:
                        sent.remove(mark)
    return [*filter(None, dict.fromkeys([*warnings, problem()]))]


def _due(monitor: Monitor) -> dict[str, tuple[str, str]]:
    due, facts = {}, monitor.facts
    for each in monitor.readings.all():
        if each.alerts and seconds_since(datetime.fromisoformat(each.published).timestamp()) < PATIENCE:
            for number, event in enumerate(each.alerts):
                due[f"{each.run}-{number}"] = f"{monitor.name}: {event}", f"{each.summary} {each.moved}"
    if facts.failing_since and facts.tried - facts.failing_since >= PATIENCE:
        title = f"{monitor.name}: Updates have failed for three days"
        due[f"failing-{facts.failing_since:.0f}"] = title, str(facts.failure)
    return due


def _services() -> tuple[dict[str, Any], bool]:
    """Return the alert services by URL, and whether every URL was understood."""
    import apprise

    with _silence():
        listed = apprise.Apprise()
        understood = bool(listed.add(os.environ[VARIABLE].strip()))
        return {each.url(): each for each in listed}, understood


def _send(service: Any, title: str, body: str) -> str | None:
    """Send one message, and return a warning if the service did not accept it."""
    import apprise

    if service.socket_read_timeout == apprise.URLBase.socket_read_timeout:  # the URL sets none
        service.socket_read_timeout = _ANSWER_SECONDS
    began = time.monotonic()
    with _silence(), suppress(Exception):
        longest = service.socket_connect_timeout + 2 * service.socket_read_timeout
        if within(longest, lambda: apprise.Apprise(service).notify(body, title, body_format="text")):
            return None
    return _UNANSWERED if time.monotonic() - began >= service.socket_read_timeout else _REFUSED


@contextmanager
def _silence() -> Iterator[None]:
    """Turn off the logging of Apprise and its libraries, which would reveal their URLs."""
    logging.disable()
    try:
        yield
    finally:
        logging.disable(logging.NOTSET)
