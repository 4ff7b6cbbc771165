#!/usr/bin/env python3
"""Usage: tests/install/same_results.py REFERENCE-FOLDER OTHER-FOLDER

Checks that a build of kernstop for another platform gives the results of the reference build: the
same generated rows, the same seeded tests and fits, and the same answers from each other's files.
"""

import csv
import json
import math
import shlex
import subprocess
import sys
import tempfile
from collections.abc import Iterator
from pathlib import Path
from typing import Any

SAVED = Path(__file__).resolve().parents[1] / "models"

# Unlike processors round differently, and above 20,000 rows in single precision. Other random draws
# would show in the second or third digit.
RELATIVE, ABSOLUTE = 1e-5, 1e-9

GENERATED = [
    "--rows 3000 --dimension 3 --amplitude 0.4 --signal interaction",
    "--rows 1000 --design normal --noise t4 --seed 2",
    "--rows 1000 --design lognormal --noise skewed --signal bump --amplitude 1",
]
LINE = "--formula 'y ~ x1 + x2'"
TESTS = [
    f"small.csv {LINE}",
    f"large.csv {LINE}",
    *(f"small.csv {LINE} --kernel gaussian --solver {solver}"
      for solver in ["exact", "nystrom --landmarks uniform", "lanczos", "sketch"]),
    f"small.csv {LINE} --kernel matern32 --stop gcv --draws 199",
    f"small.csv {LINE} --cluster site",
    f"small.csv {LINE} --time day",
    f"small.csv {LINE} --about spread",
    "small.csv --formula 'count ~ x1 + site' --family poisson",
    "small.csv --formula 'count ~ x1 + x2' --family tweedie:1.5",
    "small.csv --formula 'event ~ s(x1) + x2' --family binomial",
]
FITS = [f"small.csv {LINE} {rule}" for rule in ["--stop bootstrap", "--ridge cv"]]


def program_in(build: Path) -> list[str]:
    """A build for another processor has an emulator, `run`."""
    emulator = [str(build / "run")] if (build / "run").exists() else []
    return [*emulator, str(build / "apps" / "kernstop")]


def run(program: list[str], arguments: str, folder: Path) -> str:
    return subprocess.run([*program, *shlex.split(arguments), "--threads", "1"], cwd=folder,
                          check=True, text=True, stdout=subprocess.PIPE).stdout


def parse(output: str) -> Any:
    if output.startswith("{"):
        return json.loads(output)
    names, *rows = csv.reader(output.splitlines())
    return [names, *([cell if cell == "NA" else float(cell) for cell in row] for row in rows)]


def differences(expected: Any, found: Any, place: str = "") -> Iterator[str]:
    if isinstance(expected, dict) and isinstance(found, dict) and expected.keys() == found.keys():
        for key in expected:
            yield from differences(expected[key], found[key], f"{place}.{key}")
    elif isinstance(expected, list) and isinstance(found, list) and len(expected) == len(found):
        for index, pair in enumerate(zip(expected, found)):
            yield from differences(pair[0], pair[1], f"{place}[{index}]")
    elif expected != found and not (
            isinstance(expected, float) and isinstance(found, float)
            and math.isclose(expected, found, rel_tol=RELATIVE, abs_tol=ABSOLUTE)):
        yield f"{place}: {found!r:.100} in place of {expected!r:.100}"


def write_table(program: list[str], path: Path, rows: int) -> None:
    """Generated rows, with further columns made from them."""
    drawn = run(program, f"generate --rows {rows} --dimension 2 --amplitude 0.6", path.parent)
    with path.open("w", newline="") as file:
        table = csv.writer(file)
        table.writerow(["x1", "x2", "y", "site", "day", "count", "event"])
        for day, (x1, x2, y) in enumerate(parse(drawn)[1:]):
            table.writerow([x1, x2, y, f"s{day % 40}", day, int(math.exp(y / 2)), int(y > 1)])


def main() -> int:
    reference, other = (program_in(Path(each).resolve()) for each in sys.argv[1:])
    failed = 0
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        write_table(reference, folder / "small.csv", 400)
        write_table(reference, folder / "large.csv", 25000)
        (folder / "saved").symlink_to(SAVED)
        commands = [
            *(f"generate {each}" for each in GENERATED),
            *(f"test {each} --format json --quiet" for each in TESTS),
            *(f"fit {each} --format json --quiet" for each in FITS),
            "embed small.csv --predictors x1,x2 --components 3 --quiet",
            "predict saved/v1.model saved/rows.csv --quiet",
            "predict saved/v2.model saved/v2-rows.csv --quiet",
            "embed saved/map-rows.csv --map saved/v1.map --quiet",
        ]
        for writer, program in {"reference": reference, "other": other}.items():
            run(program, f"fit small.csv {LINE} --output {writer}.model --quiet", folder)
            run(program, f"embed small.csv --predictors x1,x2 --save {writer}.map --quiet", folder)
            commands += [f"predict {writer}.model small.csv --quiet",
                         f"embed small.csv --map {writer}.map --quiet"]
        for command in commands:
            wrong = list(differences(parse(run(reference, command, folder)),
                                     parse(run(other, command, folder))))
            failed += bool(wrong)
            if wrong:
                print(f"kernstop {command}", *wrong[:10], sep="\n  ")
    print(f"{len(commands) - failed} commands gave the same results, {failed} did not")
    return int(failed > 0)


if __name__ == "__main__":
    sys.exit(main())
