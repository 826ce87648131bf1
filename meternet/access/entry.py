"""The containers' entry point: `python -m meternet.access.entry meter|fleet|utility [ARGUMENTS]`.

It finds out what Compose cannot tell a container, and then becomes that `meternet` command. A replica asks
the registrar who it is, for as long as that takes; no password appears in its arguments or its container's
settings. The utility counts the replicas, so that the first day waits for them all.
"""

import json
import os
import socket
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


def _replica_flags(command: str) -> list[str]:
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
    return [*own, "--state", answer["folder"]]


def _replicas() -> int:
    try:
        return len(socket.gethostbyname_ex("meter")[2])
    except OSError:
        return 1


def main(command: str, *arguments: str) -> None:
    flags = ["--wait-for", str(_replicas())] if command == "utility" else _replica_flags(command)
    os.execvp("meternet", ["meternet", command, *flags, *arguments])


if __name__ == "__main__":
    main(*sys.argv[1:])
