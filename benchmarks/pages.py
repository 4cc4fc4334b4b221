"""The pages against a bare one-graph Dash page, in Chromium, in one run.

    python benchmarks/pages.py [--repeats 7]

Uses the active run in CYCLESCOPE_HOME. The bare page has Dash's defaults, a button, and one callback that
draws the index; it runs under waitress too. Times are medians, measured inside the page.
"""

import argparse
import subprocess
import sys
from pathlib import Path
from statistics import median
from typing import Any

from live_server import LiveServer, fetch, free_port, launch_chromium, wait_for

from cyclescope.app.store.home import Home
from cyclescope.app.store.runs import RunStore

# Notes when the first chart appears, and when each later drawing ends.
WATCH = """
window.plots = [];
const watched = new WeakSet();
new MutationObserver(() => {
  for (const plot of document.querySelectorAll(".js-plotly-plot")) {
    if (!window.first && plot.querySelector(".trace, .hm")) window.first = performance.now();
    if (plot.on && !watched.has(plot)) {
      watched.add(plot);
      window.plots.push(performance.now());
      const seen = plot.getBoundingClientRect().top + plot.clientHeight / 2 < innerHeight;
      plot.on("plotly_afterplot", () => {
        window.plots.push(performance.now());
        if (seen) window.onScreen = performance.now();
      });
    }
  }
}).observe(document, { childList: true, subtree: true });
"""
REDRAW = """async (action) => {
  window.plots = [];
  window.onScreen = 0;
  const start = performance.now();
  eval(action);
  const busy = () => document.documentElement.classList.contains("busy");
  while (!window.plots.length || busy() || performance.now() - window.plots.at(-1) < 600)
    await new Promise((done) => setTimeout(done, 100));
  return (window.onScreen || window.plots.at(-1)) - start;
}"""
# After a change, scrolls to the last chart, and times that one from then.
SCROLLED = """async (action) => {
  eval(action);
  await new Promise((done) => setTimeout(done, 400));
  const plot = [...document.querySelectorAll(".js-plotly-plot")].at(-1), start = performance.now();
  const drawn = new Promise((done) => plot.once("plotly_afterplot", () => done(performance.now() - start)));
  plot.scrollIntoView({ behavior: "instant", block: "end" });
  const time = await Promise.race([drawn, new Promise((done) => setTimeout(done, 3000, 0))]);
  while (document.querySelector(".busy")) await new Promise((done) => setTimeout(done, 100));
  scrollTo({ top: 0, behavior: "instant" });
  return time;
}"""
DATA_BYTES = """performance.getEntries()
  .filter((each) => each.transferSize && !/\\.js(\\?|$)/.test(each.name))
  .reduce((sum, each) => sum + each.transferSize, 0)"""
CHANGES = {
    "": ({"range": "5y"}, {"range": "10y"}),
    "?asof=2008-08": ({"asof": "2008-09"}, {"asof": "2008-10"}),
    "recessions": ({"recession": "2007-12"}, {"recession": "1990-07"}),
    "attention": ({"month": "2024-01"}, {"month": "2022-06"}),
    "attention?": ({"range": "5y"}, {"range": "10y"}),
}
HEAVIEST = (
    "?range=max&members=1",
    "recessions?from=1967&to=2026&horizon=20&members=1",
    "attention?range=max&style=lines",
    "model?range=max",
    "data?range=max",
    "lab?span=1000&style=lines",
)


def bare_page() -> Any:
    import plotly.graph_objects as go
    from dash import Dash, Input, Output, dcc, html

    index, app = RunStore(Home.from_environment()).require().results.index, Dash(__name__)
    app.layout = html.Div([html.Button("Change", id="change"), dcc.Graph(id="graph")])

    @app.callback(Output("graph", "figure"), Input("change", "n_clicks"))
    def draw(clicks: int | None) -> go.Figure:
        shown = index.iloc[-60 if (clicks or 0) % 2 else -120 :]
        return go.Figure(go.Scatter(x=shown.index, y=shown))

    return app.server


def opened(browser: Any, url: str) -> Any:
    """Open a tab with an empty cache, and return it once its charts have settled."""
    page = browser.new_context(viewport={"width": 1440, "height": 900}, bypass_csp=True).new_page()
    page.add_init_script(WATCH)
    page.goto(url)
    page.wait_for_function(
        "window.first && !document.querySelector('.busy') && performance.now() - window.plots.at(-1) > 700",
        polling=200,
    )
    return page


def read_once(browser: Any, url: str, expression: str) -> float:
    page = opened(browser, url)
    value = page.evaluate(expression)
    page.context.close()
    return value


def main() -> None:
    from playwright.sync_api import sync_playwright

    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--repeats", type=int, default=7)
    repeats, port, home = parser.parse_args().repeats, free_port(), Home.from_environment()
    bare_url = f"http://127.0.0.1:{port}/"
    command = [
        sys.executable,
        "-m",
        "waitress",
        "--threads=8",
        f"--listen=127.0.0.1:{port}",
        "--call",
        "pages:bare_page",
    ]
    with (
        LiveServer(home.root) as server,
        subprocess.Popen(command, cwd=Path(__file__).parent) as bare,
        sync_playwright() as playwright,
    ):
        try:
            wait_for(lambda: fetch(bare_url), "the bare page")
            browser = launch_chromium(playwright)
            paths = [
                "",
                "sectors",
                "outlook",
                "nowcast",
                "recessions",
                "attention",
                "record",
                "model",
                "data",
            ]
            urls = [bare_url, *(f"{server.url}/{path}" for path in paths)]
            rounds = [[read_once(browser, url, "window.first") for url in urls] for _ in range(repeats + 1)][
                1:
            ]
            base, *ours = map(median, zip(*rounds, strict=True))
            print(f"Time to the first chart; bare page {base:.0f} ms")
            for path, time in zip(paths, ours, strict=True):
                print(f"  /{path:12} {time:5.0f} ms  {time / base:.2f} times")

            print("Redraw: the charts on the screen, and the last chart as it comes into view")
            reference = opened(browser, bare_url)
            for path, changes in CHANGES.items():
                page, pairs = opened(browser, f"{server.url}/{path}"), []
                for _ in range(repeats + 1):
                    round_trip = reference.evaluate(REDRAW, "document.getElementById('change').click()")
                    there, back = (f"cyclescope.setParameters({each})" for each in changes)
                    pairs.append((round_trip, page.evaluate(REDRAW, there), page.evaluate(SCROLLED, back)))
                base, first, last = map(median, zip(*pairs[1:], strict=True))
                print(
                    f"  /{path:11} {next(iter(changes[0])):10} bare {base:.0f} ms; {first / base:.2f} "
                    f"and {last / base:.2f} times"
                )
                page.context.close()

            print("Compressed data beyond the scripts")
            for path in (*paths, *HEAVIEST):
                if not path.startswith("lab") or home.documents("experiments").newest_first():
                    print(
                        f"  /{path:52} "
                        f"{read_once(browser, f'{server.url}/{path}', DATA_BYTES) / 1000:4.0f} kB"
                    )
        finally:
            bare.terminate()


if __name__ == "__main__":
    main()
