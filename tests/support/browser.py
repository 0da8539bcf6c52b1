"""Opening reports in a real Chromium, which can look up no host."""

import os
import shutil
from contextlib import contextmanager
from pathlib import Path

import pytest

FLAGS = [
    "--disable-gpu",
    "--disable-quic",
    "--disable-background-networking",
    "--disable-component-update",
    "--disable-sync",
    "--host-resolver-rules=MAP * ~NOTFOUND",
]


def chromium_path():
    names = [os.environ.get("CHROMIUM"), "chromium", "google-chrome", "chromium-browser"]
    return next(filter(None, (shutil.which(name) for name in names if name)), None)


@contextmanager
def chromium():
    from playwright.sync_api import sync_playwright

    if not chromium_path():
        (pytest.fail if os.environ.get("CI") else pytest.skip)("needs Chromium on PATH, or its path in CHROMIUM")
    with sync_playwright() as playwright:
        browser = playwright.chromium.launch(executable_path=chromium_path(), args=FLAGS)
        yield browser
        browser.close()


@contextmanager
def opened(browser, path, width=1280, height=720):
    """A page that is offline. It must ask for no other file, raise no error, and open no dialogue."""
    context, url, faults = (
        browser.new_context(offline=True, viewport={"width": width, "height": height}),
        Path(path).resolve().as_uri(),
        [],
    )
    page = context.new_page()
    page.on("request", lambda request: request.url == url or request.url.startswith("data:") or faults.append(request))
    page.on("dialog", lambda dialog: (faults.append(dialog), dialog.dismiss()))
    page.on("pageerror", lambda error: faults.append(error))
    page.on("console", lambda message: faults.append(message.text))
    page.goto(url)
    yield page
    context.close()
    assert faults == []
