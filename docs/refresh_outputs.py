#!/usr/bin/env python3
"""Runs the examples in the manual, and writes in what they now print.

Usage: refresh_outputs.py BUILD [PAGE...]

BUILD holds the program and the packages. A console block holds commands, each with its output. A
text block holds the output of the Python or R block before it. A figure that a page's commands
make is copied to the folder of figures.
"""

import os
import re
import shutil
import subprocess
import sys
import tempfile
from pathlib import Path

DOCS = Path(__file__).resolve().parent
BLOCK = re.compile(r"^```(\w+)\n(.*?)^```$", re.DOTALL | re.MULTILINE)
# For each language: what runs a file of it, and a statement that prints a form feed.
INTERPRETERS = {"python": (sys.executable, "print(end='\\f')\n"), "r": ("Rscript", "cat('\\f')\n")}


def output_of(command: str | list[str], folder: Path) -> str:
    return subprocess.run(command, shell=isinstance(command, str), cwd=folder, check=True,
                          encoding="utf-8", stdout=subprocess.PIPE).stdout


def outputs_of(pieces: list[str], language: str, folder: Path) -> list[str]:
    """What each piece of code prints, when they run in turn in one interpreter."""
    program, form_feed = INTERPRETERS[language]
    (folder / "code").write_text(form_feed.join(pieces), encoding="utf-8")
    return output_of([program, "code"], folder).split("\f")


def refresh(page: Path, folder: Path) -> None:
    text = page.read_text(encoding="utf-8")
    blocks = list(BLOCK.finditer(text))
    printed = {}
    for place, block in enumerate(blocks):
        if block[1] == "console":
            printed[place] = "".join(f"{line}\n{output_of(line[2:], folder)}"
                                     for line in block[2].splitlines() if line.startswith("$ "))
    shown = {place for place, block in enumerate(blocks) if block[1] == "text"}
    for language in {blocks[place - 1][1] for place in shown}:
        code = {place + 1: block[2] for place, block in enumerate(blocks) if block[1] == language}
        outputs = zip(code, outputs_of(list(code.values()), language, folder))
        printed.update((place, output.strip("\n") + "\n")
                       for place, output in outputs if place in shown)
    for place in sorted(printed, reverse=True):
        text = text[:blocks[place].start(2)] + printed[place] + text[blocks[place].end(2):]
    page.write_text(text, encoding="utf-8")


def main(build: Path, pages: list[Path]) -> None:
    for name, place in [("PATH", "apps"), ("PYTHONPATH", "bindings/python"),
                        ("R_LIBS", "r-library")]:
        os.environ[name] = os.pathsep.join(filter(None, [str(build / place), os.getenv(name)]))
    os.environ["MPLBACKEND"] = "Agg"
    for page in pages or [DOCS.parent / "README.md", *DOCS.rglob("*.md")]:
        with tempfile.TemporaryDirectory() as scratch:
            Path(scratch, "docs").symlink_to(DOCS)
            refresh(page, Path(scratch))
            for figure in Path(scratch).glob("*.svg"):
                shutil.copy(figure, DOCS / "figures")


if __name__ == "__main__":
    if len(sys.argv) < 2:
        sys.exit(__doc__)
    main(Path(sys.argv[1]).resolve(), [Path(name) for name in sys.argv[2:]])
