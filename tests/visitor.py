"""A browser tab on a Cyclescope server, and ways to read what it has drawn."""

import io

import pandas as pd
from live_server import fetch
from playwright.sync_api import expect


class Visitor:
    def __init__(self, browser, url, width=1440, theme="light"):
        self.url, self.problems = url, []
        self.page = browser.new_context(
            viewport={"width": width, "height": 900}, color_scheme=theme
        ).new_page()
        self.page.set_default_timeout(180_000)
        self.page.on(
            "console", lambda message: message.type == "error" and self.problems.append(message.text)
        )
        self.page.on("pageerror", lambda error: self.problems.append(str(error)))
        self.page.route(lambda address: not address.startswith(f"{url}/"), self._refuse)

    def _refuse(self, route):
        self.problems.append(f"request to {route.request.url}")
        route.abort()

    def open(self, path=""):
        self.page.goto(f"{self.url}/{path}")
        self.page.wait_for_selector("h1")
        return self.settled()

    def settled(self):
        """Waits until the server has answered and every chart shows what it sent."""
        self.page.wait_for_selector("html:not(.busy)")
        self.page.wait_for_selector("[data-chart]:not(:has(.main-svg))", state="detached")
        self.page.evaluate("new Promise(done => setTimeout(() => requestAnimationFrame(done), 200))")
        return self

    def go(self, title):
        """By the menu, with the keyboard."""
        link = self.page.locator("nav a", has_text=title)
        if not link.is_visible():
            self.page.locator("#more summary").press("Enter")
        link.press("Enter")
        expect(link).to_have_attribute("aria-current", "page")
        return self.settled()

    def press(self, name):
        self.page.get_by_role("button", name=name, exact=True).click()
        return self.settled()

    def field(self, name):
        return self.page.locator(f"label:has(> .field-name:text-is('{name}')) :is(input, select)")

    def choose(self, name, option):
        self.field(name).select_option(label=option)
        return self.settled()

    def fill(self, values):
        for name, value in values.items():
            self.field(name).fill(str(value))

    def enter(self, name, value):
        self.fill({name: value})
        self.field(name).press("Enter")
        return self.settled()

    def sees(self, words, where="main"):
        expect(self.page.locator(where)).to_contain_text(words)

    def traces(self, chart):
        return self.page.locator(f"[data-chart='{chart}'] .js-plotly-plot").evaluate("plot => plot.data")

    def line(self, chart, name):
        trace = next(trace for trace in self.traces(chart) if trace.get("name") == name)
        return pd.Series(trace["y"], index=trace["x"], dtype=float).dropna()

    def download(self, locator):
        with self.page.expect_download() as download:
            locator.click()
        return download.value.path()

    def export(self, chart, kind):
        return self.download(self.page.locator(f"[data-chart='{chart}'] [data-export={kind}]"))

    def api(self, table, index="date"):
        return pd.read_csv(io.BytesIO(fetch(f"{self.url}/api/v1/{table}.csv")), index_col=index)
