"""The code in the manual's pages."""

import re

from tests.helpers.shared import ROOT

PAGES = [ROOT / "README.md", *sorted(ROOT.glob("docs/*.md"))]
TUTORIAL = ROOT / "docs/tutorial.md"


def blocks(page, *languages):
    pattern = rf"^```(?:{'|'.join(languages)})\n(.*?)^```$"
    return re.findall(pattern, page.read_text(encoding="utf-8"), re.DOTALL | re.MULTILINE)


def pages_with(*languages):
    return [page for page in PAGES if blocks(page, *languages)]


def shell_lines(page):
    """Each command of a page, on one line. In a console's text, the commands follow a dollar sign."""
    typed = [
        line for block in blocks(page, "console") for line in re.findall(r"^\$ (.*)", block, re.MULTILINE)
    ]
    return typed + [line for block in blocks(page, "sh") for line in block.replace("\\\n", " ").splitlines()]
