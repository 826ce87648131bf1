"""MkDocs hooks that bring the files outside docs/ into the manual, with links that still work.

The sources link to each other by their places in the repository, so that they read well there too.
"""

import json
from pathlib import Path

from mkdocs.config.defaults import MkDocsConfig
from mkdocs.structure.files import File, Files

ROOT = Path(__file__).parent.parent
NOTEBOOK = "examples/first_study.ipynb"

_PAGES = {"README.md": "index.md", "CONTRIBUTING.md": "contributing.md", "LICENSE": "LICENSE.txt"}
_LINKS = {
    "](docs/": "](",
    "](../": "](",
    f"]({NOTEBOOK})": "](notebook.md)",
    **{f"]({source})": f"]({page})" for source, page in _PAGES.items()},
}


def on_files(files: Files, config: MkDocsConfig) -> Files:
    examples = [path.relative_to(ROOT).as_posix() for path in ROOT.glob("examples/*.*")]
    for source, page in (_PAGES | {name: name for name in examples}).items():
        files.append(File.generated(config, page, abs_src_path=str(ROOT / source)))
    files.append(File.generated(config, "notebook.md", content=_notebook()))
    return files


def on_page_markdown(markdown: str, **_: object) -> str:
    for in_repository, in_manual in _LINKS.items():
        markdown = markdown.replace(in_repository, in_manual)
    return markdown


def _notebook() -> str:
    parts = []
    for cell in json.loads((ROOT / NOTEBOOK).read_text(encoding="utf-8"))["cells"]:
        text = "".join(cell["source"])
        parts.append(f"```python\n{text}\n```" if cell["cell_type"] == "code" else text)
    parts.insert(1, f'<a href="{NOTEBOOK}" download>Download this notebook</a> to run it.')
    return "\n\n".join(parts)
