#!/usr/bin/env python3
"""Runs the commands in the console blocks of some pages, and writes in what they now print.

Usage: refresh_outputs.py FOLDER PAGE...

FOLDER holds the program. The figure of the report is drawn again by the page that makes it.
"""

import os
import re
import shutil
import subprocess
import sys
import tempfile
from pathlib import Path

BLOCK = re.compile(r"(?<=^```console\n).*?(?=^```$)", re.DOTALL | re.MULTILINE)


def refresh(page: Path) -> None:
    with tempfile.TemporaryDirectory() as scratch:
        Path(scratch, "docs").symlink_to(Path(__file__).resolve().parent)

        def run(line: str) -> str:
            done = subprocess.run(line[2:], shell=True, cwd=scratch, check=True, encoding="utf-8",
                                  stdout=subprocess.PIPE)
            return f"{line}\n{done.stdout}"

        def transcript(block: re.Match[str]) -> str:
            return "".join(run(line) for line in block[0].splitlines() if line.startswith("$ "))

        page.write_text(BLOCK.sub(transcript, page.read_text(encoding="utf-8")), encoding="utf-8")
        for figure in Path(scratch).glob("*.svg"):
            shutil.copy(figure, Path(__file__).with_name("figures"))


if __name__ == "__main__":
    if len(sys.argv) < 3:
        sys.exit(__doc__)
    os.environ["PATH"] = f"{Path(sys.argv[1]).resolve()}{os.pathsep}{os.environ['PATH']}"
    for name in sys.argv[2:]:
        refresh(Path(name))
