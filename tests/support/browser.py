"""Opens a report in the Chromium on PATH, or skips the test."""

import shutil
from contextlib import contextmanager

import pytest

# The first has no browser window to set up, which saves seconds at each start.
NAMES = ("chromium-headless-shell", "chromium", "chromium-browser", "google-chrome")


@contextmanager
def open_page(path):
    """Yields the drawn page. Fails on any script error, dialog or request beyond the file."""
    playwright = pytest.importorskip("playwright.sync_api")
    chromium = next(filter(None, map(shutil.which, NAMES)), None)
    if chromium is None:
        pytest.skip("no Chromium on PATH")
    trouble = []
    with playwright.sync_playwright() as driver:
        browser = driver.chromium.launch(executable_path=chromium)
        page = browser.new_page(viewport={"width": 1400, "height": 1000}, offline=True)
        page.set_default_timeout(120_000)
        page.on("pageerror", lambda error: trouble.append(str(error)))
        page.on("console", lambda note: note.type == "error" and trouble.append(note.text))
        page.on("dialog", lambda dialog: (trouble.append(dialog.message), dialog.dismiss()))
        page.on("request", lambda r: r.url.startswith("http") and trouble.append(r.url))
        page.goto(path.resolve().as_uri())
        page.wait_for_selector("body[data-ready]")
        yield page
        browser.close()
    assert trouble == []
