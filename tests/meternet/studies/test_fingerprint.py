"""Which changes to a user's code count as another function."""

import os
import subprocess
import sys

import pytest

from meternet.studies.fingerprint import fingerprint

CELL = """
import functools, threading
import numpy as np

LIMIT, WEIGHTS, unread, clip = 3, np.array([1.0, 2.0]), 1, 1

def helper(x):
    return helper(x - 1) if x > LIMIT else x

class Rule:
    margin = 0.5
    def __init__(self, level):
        self.level, self.lock = level, threading.Lock()
    def __call__(self, x):
        return x + self.level + self.margin

@functools.cache
def cached(x):
    return x + 10

def make(factor, rule):
    def strategy(x, offset=7, power=1):
        return factor * helper(x) + offset + WEIGHTS.clip(0).sum() + rule(x) + cached(x in {"a", "b", "c"})
    return functools.partial(strategy, power=4)

chosen = make(2, Rule(6))
"""


def of(text):
    names = {"__name__": "__main__"}
    exec(text, names)
    return fingerprint(names["chosen"])


@pytest.mark.parametrize(
    "change",
    [
        ("= 3,", "= 4,"),
        ("2.0]", "2.5]"),
        ("x - 1", "x - 2"),
        ("0.5", "0.6"),
        ("x + self.level", "x - self.level"),
        ("x + 10", "x + 11"),
        ("offset=7", "offset=8"),
        ("power=4", "power=5"),
        ("make(2", "make(3"),
        ("Rule(6)", "Rule(7)"),
    ],
)
def test_whatever_it_reads_counts(change):
    assert of(CELL.replace(*change)) != of(CELL)


def test_its_place_and_what_it_does_not_read_do_not_count():
    assert of("\n\n# moved\n" + CELL.replace("), 1, 1", "), 2, 2")) == of(CELL)


def test_it_is_the_same_in_another_process():
    script = f"{CELL}\nfrom meternet.studies.fingerprint import fingerprint\nprint(fingerprint(chosen))"
    done = subprocess.run(
        [sys.executable, "-c", script],
        env=os.environ | {"PYTHONHASHSEED": "5"},
        capture_output=True,
        text=True,
    )
    assert done.stdout.strip() == of(CELL), done.stderr
