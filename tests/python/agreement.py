"""Ways to run the program and other interpreters, and to compare results."""

import json
import subprocess
import sys
from pathlib import Path

import pytest

ROOT = Path(__file__).resolve().parents[2]


def program(*words):
    return subprocess.run(["kernstop", *map(str, words)], capture_output=True, text=True,
                          check=True).stdout


def program_json(*words):
    return [json.loads(line) for line in program(*words, "--format", "json").splitlines()]


def flags(options):
    return [f"--{name.replace('_', '-')}="
            + (",".join(map(str, value)) if isinstance(value, list) else str(value))
            for name, value in options.items()]


def python(*words, **more):
    return subprocess.run([sys.executable, *map(str, words)], capture_output=True, text=True,
                          timeout=300, **more)


def without(value, *keys):
    if isinstance(value, dict):
        return {key: without(each, *keys) for key, each in value.items() if key not in keys}
    return [without(each, *keys) for each in value] if isinstance(value, list) else value


def assert_same_test(ours, theirs, tolerance=1e-9):
    assert (ours.n, ours.rows_dropped, ours.null_rank, ours.clusters) == (
        theirs.n, theirs.rows_dropped, theirs.null_rank, theirs.clusters)
    assert ours.log10_p == pytest.approx(theirs.log10_p, rel=tolerance, abs=tolerance)
    assert [each["z"] for each in ours.components] == pytest.approx(
        [each["z"] for each in theirs.components], rel=tolerance, abs=tolerance)
