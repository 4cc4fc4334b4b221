from contextlib import ExitStack

import pytest
from live_server import LiveServer, launch_chromium
from playwright.sync_api import expect, sync_playwright
from visitor import Visitor

expect.set_options(timeout=180_000)  # jobs really run, on machines of any speed


@pytest.fixture(scope="module")
def browser():
    with sync_playwright() as playwright:
        yield launch_chromium(playwright)


@pytest.fixture
def held():
    """Whatever a tab talks to goes in here, and so outlives the tabs, which poll until they are closed."""
    with ExitStack() as stack:
        yield stack


@pytest.fixture
def serve(held):
    return lambda *arguments, **options: held.enter_context(LiveServer(*arguments, **options))


@pytest.fixture
def visit(browser, held):
    """Opens a tab on a server. The test fails on any console error, or any request to another place."""
    visitors = []

    def open_tab(url, **options):
        visitors.append(Visitor(browser, url, **options))
        return visitors[-1]

    yield open_tab
    problems = [problem for visitor in visitors for problem in visitor.problems]  # closing cuts requests off
    for visitor in visitors:
        visitor.page.context.close()
    assert problems == []


@pytest.fixture(scope="module")
def shared_server(copy_home, tmp_path_factory):
    """For tests that change nothing."""
    with LiveServer(copy_home(tmp_path_factory.mktemp("served") / "home").root) as server:
        yield server
