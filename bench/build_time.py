"""The processor time of a cold `./dev demo` and `./dev build`: the last commit against another."""

import os
import resource
import subprocess
import sys
from pathlib import Path

from harness import SCRATCH, header, row, unpack


def processor_seconds() -> float:
    usage = resource.getrusage(resource.RUSAGE_CHILDREN)
    return usage.ru_utime + usage.ru_stime


def cold_seconds(commit: str, name: str) -> list[float]:
    """After the demo, and after the rest of the build, which would have had to do the same work."""
    folder = Path(SCRATCH.name, name)
    unpack(commit, folder)
    start = processor_seconds()
    seconds = []
    for command in ("demo", "build"):
        subprocess.run(["./dev", command], cwd=folder, env=os.environ | {"CCACHE_DISABLE": "1"},
                       stdout=sys.stderr, check=True)
        seconds.append(processor_seconds() - start)
    return seconds


if len(sys.argv) != 2:
    sys.exit("usage: ./dev bench build COMMIT")
ours, theirs = cold_seconds("HEAD", "ours"), cold_seconds(sys.argv[1], "theirs")
header("Cold", "Last commit, s", f"{sys.argv[1]}, s", "Ratio")
for label, own, other in zip(("`./dev demo`", "`./dev build`"), ours, theirs):
    row(label, f"{own:.0f}", f"{other:.0f}", f"{own / other:.2f}")
