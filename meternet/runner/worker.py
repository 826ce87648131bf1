"""A worker process: `python -m meternet.runner.worker`.

It loads the solver, reads a list of shares from its standard input, and forks for each share but the first.
Each process writes one line, once its homes are connected or to say why they are not. All end when that
input closes, which happens however their parent ends.
"""

import os
import pickle
import sys
from contextlib import suppress
from functools import partial
from typing import NoReturn

from meternet.runner import garbage
from meternet.runner.solver_loading import load_solver


def main() -> None:
    garbage.collect_seldom()
    from meternet.runner.worker_processes import Share, serve_share

    load_solver(kernels=True)
    garbage.keep_what_exists()
    try:
        shares: list[Share] = pickle.load(sys.stdin.buffer)
    except (EOFError, pickle.UnpicklingError):  # the parent has gone
        return
    load_solver(devices=any(spec.moves_device for share in shares for spec in share.specs))
    forks: list[int] = []
    for share in shares[1:]:
        if (fork := os.fork()) == 0:
            serve_share(share, end=partial(_end, []))
        forks.append(fork)
    serve_share(shares[0], end=partial(_end, forks))


def _end(forks: list[int]) -> NoReturn:
    for fork in forks:
        with suppress(ChildProcessError):
            os.waitpid(fork, 0)
    os._exit(0)  # nothing is left to save, and taking the interpreter apart is slow


if __name__ == "__main__":
    main()
