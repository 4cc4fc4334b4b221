"""Retake the manual's screenshots from the active run in CYCLESCOPE_HOME.

python benchmarks/screenshots.py
"""

from pathlib import Path

from live_server import LiveServer, launch_chromium
from playwright.sync_api import sync_playwright

from cyclescope.app.store.home import Home

IMAGES = Path(__file__).parents[1] / "docs" / "images"
SHOTS = {
    "overview": ("", "light", 900),
    "overview-dark": ("?range=max&measure=ma3", "dark", 900),
    "as-of": ("?asof=2008-09", "light", 900),
    "sectors": ("sectors", "light", 1290),
    "outlook": ("outlook", "light", 1330),
    "nowcast": ("nowcast", "light", 1500),
    "world": ("world", "light", 1250),
    "recessions": ("recessions?recession=2007-12", "light", 1150),
    "attention": ("attention?month=2008-12&from=2005-01", "light", 1230),
    "record": ("record", "light", 1130),
    "model": ("model", "light", 1270),
}

if __name__ == "__main__":
    with LiveServer(Home.from_environment().root) as server, sync_playwright() as playwright:
        browser = launch_chromium(playwright)
        for name, (path, theme, height) in SHOTS.items():
            page = browser.new_page(viewport={"width": 1280, "height": height}, color_scheme=theme)
            page.goto(f"{server.url}/{path}")
            page.wait_for_selector("html:not(.busy) .main-svg", timeout=180_000)
            page.wait_for_timeout(4000)
            page.screenshot(path=IMAGES / f"{name}.png")
            page.close()
