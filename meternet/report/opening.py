"""How a report opens: its lead, and the words that the rest of it uses."""

from collections.abc import Iterable

from meternet.output.verdict import Grade
from meternet.report.page import Html, tag

_TERMS = {
    "Load": "The energy that the homes buy from the utility.",
    "Mismatch": "The typical gap between the load and the utility's forecast generation. It is the root mean "
    "square (RMS) over all intervals, and smaller is better.",
    "No scheme": "The same days with idle batteries, no sharing, and cars that charge on arrival.",
    "Flat tariff": "What a home pays with no scheme: one price for all that it buys, and another for the "
    "surplus that it sells.",
    "Game": "The homes take turns to improve their plans, round after round. It ends in equilibrium when no "
    "home wants to change, and is unsettled otherwise.",
    "Pool": "The surplus that homes offer to their neighbours. What nobody draws from it is spilled.",
}


def lead(paragraphs: Iterable[str], grade: Grade | None = None) -> Html:
    return tag("div", *(tag("p", text) for text in paragraphs), id="lead", class_=grade or "")


def terms() -> Html:
    each = (tag("div", tag("dt", term), tag("dd", meaning)) for term, meaning in _TERMS.items())
    return tag("dl", *each, class_="terms")
