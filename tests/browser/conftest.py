from contextlib import ExitStack

import pytest
from live_server import LiveServer, launch_chromium
from playwright.sync_api import expect, sync_playwright
from visitor import Visitor

expect.set_options(timeout=60_000)  # jobs really run, on machines of any speed


@pytest.fixture(scope="module")
def browser():
    with sync_playwright() as playwright:
        yield launch_chromium(playwright)


@pytest.fixture
def serve():
    with ExitStack() as servers:
        yield lambda *arguments, **options: servers.enter_context(LiveServer(*arguments, **options))


@pytest.fixture
def visit(browser, serve):  # `serve` is asked for so that servers outlive the tabs
    """Opens a tab on a server. The test fails on any console error, or any request to another place."""
    visitors = []

    def open_tab(url, **options):
        visitors.append(Visitor(browser, url, **options))
        return visitors[-1]

    yield open_tab
    for visitor in visitors:
        visitor.page.context.close()
    assert [problem for visitor in visitors for problem in visitor.problems] == []


@pytest.fixture(scope="module")
def shared_server(copy_home, tmp_path_factory):
    """For tests that change nothing."""
    with LiveServer(copy_home(tmp_path_factory.mktemp("served") / "home").root) as server:
        yield server
