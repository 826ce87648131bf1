"""The messages' JSON Schemas. `python -m protocol.schemas FOLDER` writes one file for each."""

import json
import sys
from pathlib import Path

from protocol.messages import CHANNELS


def schemas() -> dict[str, str]:
    """Each schema's file name and text."""
    models = {kind: model for channel in CHANNELS.values() for kind, model in channel.items()}
    dialect = {"$schema": "https://json-schema.org/draft/2020-12/schema"}
    return {
        f"{kind}.json": json.dumps(dialect | model.model_json_schema(), indent=2) + "\n"
        for kind, model in models.items()
    }


if __name__ == "__main__":
    folder = Path(sys.argv[1])
    folder.mkdir(parents=True, exist_ok=True)
    for name, text in schemas().items():
        (folder / name).write_text(text, encoding="utf-8")
