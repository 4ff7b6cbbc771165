"""Usage: tidy.py BUILD JOBS FILE...

Runs clang-tidy once on each of BUILD's units that holds one of the files, itself or by including
it. Most of the time goes on a unit's headers, so this is far quicker than a run for each file.
"""

import functools
import json
import re
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

ROOT = Path(__file__).resolve().parents[1]
INCLUDE_FOLDERS = [ROOT / name for name in ("include", "lib", "apps", "tests")]


@functools.cache
def included_by(file: Path) -> set[Path]:
    names = re.findall(r'^#include ?["<](.+\.(?:[ch]pp|h))[">]', file.read_text(), re.MULTILINE)
    paths = (folder / name for name in names for folder in [file.parent, *INCLUDE_FOLDERS])
    return {path.resolve() for path in paths if path.is_file()}


def contents(unit: Path) -> set[Path]:
    """The project's files that the compiler reads for this one."""
    found, waiting = {unit}, [unit]
    while waiting:
        new = included_by(waiting.pop()) - found
        found |= new
        waiting += new
    return found


def choose(units: set[Path], files: set[Path]) -> list[Path]:
    """Units that cover the files, largest first. A file that is in none stands for itself."""
    chosen = []
    for unit in sorted(units, key=lambda unit: (-len(contents(unit)), unit)):
        if contents(unit) & files:
            chosen.append(unit)
            files = files - contents(unit)
    return chosen + sorted(files)


def tidy(build: str, unit: Path) -> bool:
    run = subprocess.run(["clang-tidy", "-p", build, "--quiet", f"--config-file={ROOT}/.clang-tidy",
                          str(unit)], stdout=subprocess.PIPE, stderr=subprocess.STDOUT, text=True)
    print(run.stdout, end="", flush=True)
    return run.returncode == 0


def main(build: str, jobs: str, *files: str) -> int:
    commands = json.loads(Path(build, "compile_commands.json").read_text())
    units = {Path(each["directory"], each["file"]).resolve() for each in commands}
    chosen = choose(units, {Path(file).resolve() for file in files})
    with ThreadPoolExecutor(int(jobs)) as pool:
        passed = list(pool.map(functools.partial(tidy, build), chosen))
    return 0 if all(passed) else 1


if __name__ == "__main__":
    sys.exit(main(*sys.argv[1:]))
