"""Random numbers that depend on a label alone: not on earlier draws, the process or Python's hash()."""

from hashlib import blake2b

import numpy as np


def stream(*label: int | str) -> np.random.Generator:
    """The generator that belongs to `label`, at its start."""
    digest = blake2b("/".join(map(str, label)).encode(errors="surrogatepass"), digest_size=16).digest()
    return np.random.Generator(np.random.PCG64(np.frombuffer(digest, "<u4")))
