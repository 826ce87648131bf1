"""The page round a report, and its parts.

A `str` is text, and is escaped wherever it goes; only `Html` is markup. The page's own policy forbids every
request, so it shows the same with a network as without.
"""

import html
import json
from collections.abc import Iterable, Mapping, Sequence
from importlib.resources import files
from importlib.util import find_spec
from pathlib import Path
from string import Template
from typing import Any

import tomli_w

REPORT = "report.html"


class Html(str):
    """Markup that is safe as it stands."""


def tag(name: str, *content: str, **attributes: str) -> Html:
    """`class_` stands for `class`."""
    listed = "".join(f' {key.rstrip("_")}="{html.escape(value)}"' for key, value in attributes.items())
    inner = "".join(part if isinstance(part, Html) else html.escape(part) for part in content)
    return Html(f"<{name}{listed}>{inner}</{name}>")


def section(title: str, *content: str) -> Html:
    return tag("section", tag("h2", title), *content)


def note(text: str) -> Html:
    return tag("p", text, class_="note")


def warning(text: str) -> Html:
    return tag("p", text, class_="warning")


def figure(name: str, title: str, caption: str, *, wide: bool = False) -> Html:
    """A place for the figure that the page's script calls `name`."""
    return tag(
        "figure",
        tag("header", tag("h3", title), tag("button", "SVG", title=f"Download “{title}” as SVG")),
        tag("div", id=name, class_="plot"),
        tag("figcaption", caption),
        class_="wide" if wide else "",
    )


def grid(*figures: Html) -> Html:
    return tag("div", *figures, class_="grid")


def controls(name: str) -> Html:
    """A place that the page's script fills with choices."""
    return tag("div", id=name, class_="controls")


def cards(items: Iterable[tuple[str, str, str]]) -> Html:
    """Headline figures: a label, a value and a remark each."""
    each = (
        tag("div", tag("dt", label), tag("dd", tag("b", value), remark)) for label, value, remark in items
    )
    return tag("dl", *each, class_="cards")


def table(header: Sequence[str], rows: Iterable[Sequence[str]]) -> Html:
    """The first cell of a row names it."""
    head = tag("thead", tag("tr", *(tag("th", cell) for cell in header)))
    body = (
        tag("tr", tag("th", first, scope="row"), *(tag("td", cell) for cell in rest)) for first, *rest in rows
    )
    return tag("div", tag("table", head, tag("tbody", *body)), class_="table")


def repeating(version: str, scenario: Mapping[str, Any], command: str, *cautions: str) -> Html:
    """All that it takes to get the same results again."""
    return section(
        "To repeat this",
        *map(warning, cautions),
        tag("p", f"With meternet {version}, save the scenario below as scenario.toml and run:"),
        tag("pre", command, id="command"),
        toml_block(scenario),
    )


def toml_block(scenario: Mapping[str, Any]) -> Html:
    return tag("pre", tomli_w.dumps(_plain(scenario)), id="scenario")


def _plain(value: Any) -> Any:
    """TOML has no null."""
    if isinstance(value, Mapping):
        return {key: _plain(inner) for key, inner in value.items() if inner is not None}
    return [_plain(inner) for inner in value] if isinstance(value, list) else value


def page(
    *, title: str, about: str, synthetic: bool, script: str, data: Mapping[str, Any], parts: Iterable[Html]
) -> str:
    """`script` is the file that draws the figures from `data`."""
    badge = [tag("span", "Synthetic data, in whole or in part", class_="badge")] if synthetic else []
    encoded = json.dumps({**data, "synthetic": synthetic}, separators=(",", ":"), allow_nan=False)
    return Template(_static("page.html")).substitute(
        title=html.escape(title),
        style=_theme() + _static("report.css"),
        body="\n".join([tag("header", tag("h1", title), tag("p", about, *badge)), *parts]),
        data=encoded.replace("<", "\\u003c"),
        plotly=_plotly(),
        script="\n".join(map(_static, _scripts(script, data))),
    )


def _scripts(main: str, data: Mapping[str, Any]) -> list[str]:
    """A page carries the script of an optional part only if it has that part's data."""
    timed = [f"{part}.js" for part in ("replanning", "cars") if part in data]
    before = ["time_of_day.js", *timed] if timed else []
    return ["charts.js", "controls.js", *before, main, *["feeder.js"] * ("feeder" in data)]


def _static(name: str) -> str:
    return files(__package__).joinpath("static", name).read_text(encoding="utf-8")


def _theme() -> str:
    """The live page's colours. Here the dark ones follow the system, and are never printed."""
    both = files("meternet").joinpath("dashboard", "static", "theme.css").read_text(encoding="utf-8")
    light, dark = both.split(':root[data-theme="dark"]', 1)
    return f"{light}@media screen and (prefers-color-scheme: dark) {{\n:root{dark}}}\n"


def _plotly() -> str:
    """Plotly's script, from the installed package, which is slow to import and need not be."""
    spec = find_spec("plotly")
    assert spec and spec.origin
    return (Path(spec.origin).parent / "package_data" / "plotly.min.js").read_text(encoding="utf-8")
