"""A replica's entry point: `python -m meternet.access.replica meter|fleet [ARGUMENTS]`.

It asks the registrar who it is, for as long as that takes, and then becomes `meternet meter` or
`meternet fleet`. No password appears in its arguments or in its container's settings.
"""

import json
import os
import sys
import tempfile
import time
from http.client import HTTPConnection, HTTPException
from pathlib import Path
from typing import Any

from meternet.access.layout import REGISTRAR_PORT, Layout, write_file

_PAUSE_SECONDS = 2


def _ask(fleets: int) -> dict[str, Any] | str:
    """The registrar's answer, or the reason that there is none."""
    connection = HTTPConnection("registrar", REGISTRAR_PORT, timeout=120)
    try:
        connection.request("GET", f"/admit/{fleets}", headers={"Token": Layout().token.read_text()})
        response = connection.getresponse()
        return dict(json.load(response)) if response.status == 200 else response.read().decode()
    except (OSError, HTTPException) as error:
        return f"cannot reach the registrar ({error})"
    finally:
        connection.close()


def main(command: str, *arguments: str) -> None:
    fleets, said = int(os.environ.get("METERNET_FLEETS", "1")), None
    while isinstance(answer := _ask(fleets), str):
        if answer != said:
            print(f"waiting: {answer}", file=sys.stderr)
        said = answer
        time.sleep(_PAUSE_SECONDS)
    secret = Path(tempfile.gettempdir(), "login")
    if command == "meter":
        [(meter, password)] = answer["passwords"].items()
        write_file(secret, password)
        own = ["--id", meter, "--username", meter, "--password-file", str(secret)]
    else:
        write_file(secret, "".join(f"{meter}:{word}\n" for meter, word in answer["passwords"].items()))
        own = ["--shard", f"{answer['number']}/{fleets}", "--logins", str(secret)]
    os.execvp("meternet", ["meternet", command, *arguments, *own, "--state", answer["folder"]])


if __name__ == "__main__":
    main(*sys.argv[1:])
