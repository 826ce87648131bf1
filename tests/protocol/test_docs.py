import json
import re

from protocol.codec import decode
from protocol.messages import CHANNELS
from protocol.schemas import schemas
from protocol.transport.faults import PRESETS
from tests.helpers.shared import ROOT


def test_the_schemas_on_disk_are_the_codes():
    stored = {path.name: path.read_text(encoding="utf-8") for path in (ROOT / "docs/schemas").iterdir()}
    parsed = [{name: json.loads(text) for name, text in each.items()} for each in (stored, schemas())]
    assert parsed[0] == parsed[1], "run make schemas"


def test_the_protocol_page_names_every_message_and_its_examples_are_valid():
    page = (ROOT / "docs/protocol.md").read_text(encoding="utf-8")
    for channel, models in CHANNELS.items():
        for kind in models:
            assert (f"`utility/{kind}`" if channel == "utility" else f"`{channel}/<id>/{kind}`") in page
    examples = re.findall(r"^(utility|from|to)/(?:shed/)?(\w+) +(\{.*?\})$", page, re.MULTILINE | re.DOTALL)
    assert len(examples) == 11
    for channel, kind, payload in examples:
        decode(CHANNELS[channel][kind], payload.encode())


def test_the_faults_page_gives_each_presets_figures():
    page = (ROOT / "docs/faults.md").read_text(encoding="utf-8")
    for name, figures in PRESETS.items():
        cells = [
            f"{figures.get(key, 0):g}" for key in ("delay_ms", "jitter_ms", "drop", "duplicate", "reorder")
        ]
        assert f"| `{name}` | {' | '.join(cells)} |" in page
