"""What the benchmarks share: generated files, timed runs and tables."""

import json
import os
import shlex
import statistics
import subprocess
import sys
import tempfile
import time
from dataclasses import dataclass
from pathlib import Path
from typing import Any, Callable

BENCH = Path(__file__).resolve().parent
os.environ["PATH"] = f"{BENCH.parent / 'build' / 'apps'}:{os.environ['PATH']}"
SCRATCH = tempfile.TemporaryDirectory(prefix="kernstop-bench-")
LINE = "--response y --null linear"


@dataclass
class Run:
    seconds: float
    megabytes: float
    output: str

    def json(self) -> Any:
        return json.loads(self.output)

    def component(self) -> Any:
        return self.json()["components"][0]


def run(command: str, feed: str = "") -> Run:
    """Times a command, with no shell around it. `feed` is one that writes its standard input.

    A child of this process would inherit its peak memory, so the small `time` stands between them.
    """
    with tempfile.NamedTemporaryFile("r", dir=SCRATCH.name) as kilobytes:
        start = time.perf_counter()
        source = subprocess.Popen(shlex.split(feed), stdout=subprocess.PIPE) if feed else None
        done = subprocess.run(["time", "-f", "%M", "-o", kilobytes.name, *shlex.split(command)],
                              stdin=source.stdout if source else None, stdout=subprocess.PIPE,
                              text=True)
        seconds = time.perf_counter() - start
        if done.returncode != 0 or (source and source.wait() != 0):
            sys.exit(f"bench: this failed: {command}")
        return Run(seconds, int(kilobytes.read()) * 1024 / 1e6, done.stdout)


def kernstop(arguments: str, feed: str = "") -> Run:
    """The time includes starting the process."""
    return run(f"kernstop {arguments} --format json --quiet", feed)


def median(work: Callable[[], Run], repeats: int) -> Run:
    runs = [work() for _ in range(repeats)]
    return Run(statistics.median(each.seconds for each in runs),
               statistics.median(each.megabytes for each in runs), runs[0].output)


def data(rows: float, dimension: int = 1, design: str = "uniform", amplitude: float = 0.01) -> str:
    """The path of a generated file, quoted for the shell."""
    path = Path(SCRATCH.name) / f"{rows:.0f}-{dimension}-{design}-{amplitude}.csv"
    if not path.exists():
        run(f"kernstop generate --rows {rows:.0f} --dimension {dimension} --design {design} "
            f"--amplitude {amplitude} --output {shlex.quote(str(path))}")
    return shlex.quote(str(path))


def unpack(commit: str, folder: Path) -> None:
    """Writes the files of a commit into a folder."""
    folder.mkdir(exist_ok=True)
    archive = subprocess.check_output(["git", "archive", commit], cwd=BENCH.parent)
    subprocess.run(["tar", "-x"], input=archive, cwd=folder, check=True)


def row(*cells: object) -> None:
    print("|", " | ".join(map(str, cells)), "|", flush=True)


def header(*names: str) -> None:
    print()
    row(*names)
    print("|" + "---|" * len(names))


def run_parts(parts: dict[str, Callable[[], None]]) -> None:
    """Runs the parts that the command line names, or all of them."""
    for name in sys.argv[1:] or parts:
        if name not in parts:
            sys.exit(f"bench: the parts are {', '.join(parts)}")
        parts[name]()
