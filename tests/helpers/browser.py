"""Chromium for tests: `with open_page(url) as page: ...` fails if the page logs an error or throws."""

import shutil
from contextlib import contextmanager

from tests.helpers.processes import require

_PROGRAMS = ("chromium-headless-shell", "chromium", "chromium-browser", "google-chrome")
"""The first is Chromium without its windows, which takes half the processor time."""


@contextmanager
def chromium():
    """The system's browser, to share between pages. While it is open, this thread cannot run asyncio."""
    program = require(next(filter(None, map(shutil.which, _PROGRAMS)), None), "Chromium")
    from playwright.sync_api import sync_playwright

    with sync_playwright() as playwright, playwright.chromium.launch(executable_path=program) as browser:
        yield browser


@contextmanager
def open_page(url, browser=None, **options):
    """A page at `url`. `options` are Playwright's for a context, such as `viewport` and `color_scheme`.

    `page.problems` lists console errors, exceptions and dialogs, and must be empty when the block ends.
    """
    if browser is None:
        with chromium() as own, open_page(url, own, **options) as page:
            yield page
        return
    with browser.new_context(**{"viewport": {"width": 1360, "height": 900}} | options) as context:
        page = context.new_page()
        page.problems = problems = []
        page.on("console", lambda message: message.type == "error" and problems.append(message.text))
        page.on("pageerror", lambda error: problems.append(str(error)))
        page.on("dialog", lambda dialog: (problems.append(f"dialog: {dialog.message}"), dialog.dismiss()))
        page.goto(url)
        yield page
        assert not problems, problems
