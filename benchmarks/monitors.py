"""The World page with 30 monitors against the Overview, and a what-if against a usual redraw, in Chromium.

python benchmarks/monitors.py [--monitors 30] [--repeats 5]
"""

import argparse
import tempfile
from dataclasses import replace
from pathlib import Path
from statistics import median

from live_server import LiveServer, fetch, launch_chromium
from pages import REDRAW, opened, read_once
from playwright.sync_api import sync_playwright

from cyclescope.app.jobs.publishing import publish
from cyclescope.app.store.home import Home
from cyclescope.app.store.monitors import Facts, Monitors
from cyclescope.app.store.shipped import shipped_run

WHAT_IF = """async (figure) => {
  const card = () => document.querySelector("[data-section=what-if]"), before = card().innerText;
  card().scrollIntoView({ behavior: "instant", block: "center" });
  const start = performance.now();
  cyclescope.setParameters({ "if.INDPRO": figure, "if.PAYEMS": "-50,000" });
  while (card().innerText === before) await new Promise(requestAnimationFrame);
  return performance.now() - start;
}"""


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--monitors", type=int, default=30)
    parser.add_argument("--repeats", type=int, default=5)
    options, run = parser.parse_args(), shipped_run()
    with tempfile.TemporaryDirectory() as folder, sync_playwright() as playwright:
        monitors = Monitors(Home(Path(folder) / "home"))
        publish(monitors.main, run)
        for number in range(1, options.monitors):
            with monitors.founding(str(number), Facts(name=f"Economy {number}")) as monitor:
                publish(monitor, replace(run, id=f"run-{number}"))
        with LiveServer(monitors.home.root, "--workers", "1") as server:
            browser, web = launch_chromium(playwright), server.child("server.process").children()[0]
            urls = server.url, f"{server.url}/world"
            rounds = [
                [read_once(browser, url, "window.first") for url in urls] for _ in range(options.repeats + 1)
            ]
            (overview, world), cold = map(median, zip(*rounds[1:], strict=True)), rounds[0][1]
            print(f"First chart: Overview {overview:.0f} ms; World {world / overview:.2f} times", end="")
            print(f", and {cold / overview:.2f} times on its first visit")

            usual, page = opened(browser, server.url), opened(browser, f"{server.url}/nowcast")
            pairs = [
                (
                    usual.evaluate(REDRAW, f"cyclescope.setParameters({{range: '{5 * (1 + turn % 2)}y'}})"),
                    page.evaluate(WHAT_IF, f"-0.{turn + 1}%"),
                )
                for turn in range(options.repeats + 1)
            ]
            redraw, what_if = map(median, zip(*pairs[1:], strict=True))
            print(f"A redraw of the Overview {redraw:.0f} ms; a what-if {what_if / redraw:.2f} times")

            sizes = [web.memory_info().rss]
            for _ in range(3):
                for each in monitors.all():
                    fetch(f"{server.url}/api/v1/latest?monitor={each.id}")
                sizes.append(web.memory_info().rss)
            print(
                "Web server, before and after each tour of all monitors, MB:",
                *(each // 10**6 for each in sizes),
            )


if __name__ == "__main__":
    main()
