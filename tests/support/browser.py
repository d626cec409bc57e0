"""Opens a report or the live page in the Chromium on PATH, or skips the test."""

import shutil
from contextlib import contextmanager
from urllib.parse import urlsplit

import pytest

# The first has no browser window to set up, which saves seconds at each start.
NAMES = ("chromium-headless-shell", "chromium", "chromium-browser", "google-chrome")
SOFTWARE_3D = ["--use-angle=swiftshader", "--enable-unsafe-swiftshader"]


@contextmanager
def open_page(path):
    """Yields the drawn page. Fails on any script error, dialog or request beyond the file."""
    with _watched_page(viewport={"width": 1400, "height": 1000}, offline=True) as page:
        page.goto(path.resolve().as_uri())
        page.wait_for_selector("body[data-ready]")
        yield page


@contextmanager
def open_served_page(address):
    """The same for a page with 3-D, which may ask its own `host:port` and no other."""
    with _watched_page(address, SOFTWARE_3D, viewport={"width": 900, "height": 500}) as page:
        page.goto(f"http://{address}/?fixedDpr=0.2")  # few pixels to render
        yield page


@contextmanager
def _watched_page(address=None, flags=(), **options):
    playwright = pytest.importorskip("playwright.sync_api")
    chromium = next(filter(None, map(shutil.which, NAMES)), None)
    if chromium is None:
        pytest.skip("no Chromium on PATH")
    trouble = []

    def check(request):
        url = urlsplit(request.url)
        if url.scheme.startswith(("http", "ws")) and url.netloc != address:
            trouble.append(request.url)

    with playwright.sync_playwright() as driver:
        browser = driver.chromium.launch(executable_path=chromium, args=flags)
        page = browser.new_page(**options)
        page.set_default_timeout(120_000)
        page.on("pageerror", lambda error: trouble.append(str(error)))
        page.on("console", lambda note: note.type == "error" and trouble.append(note.text))
        page.on("dialog", lambda dialog: (trouble.append(dialog.message), dialog.dismiss()))
        page.on("request", check)
        page.on("websocket", check)
        yield page
        browser.close()
    assert trouble == []
