"""Builds as meson-python does. If that fails, lists all that is missing, where Meson names one."""

import shutil
import subprocess
import sys
from collections.abc import Callable
from typing import Any

import mesonpy

#: pip brings the first two, and the package has no use for the third.
NOT_NEEDED = {"meson", "ninja-build", "doctest-dev"}


def is_installed(package: str) -> bool:
    query = ["dpkg-query", "-W", "-f=${db:Status-Status}", package]
    return (shutil.which(query[0]) is not None
            and subprocess.run(query, capture_output=True).stdout.startswith(b"installed"))


def advice() -> str:
    listed = subprocess.run(["bash", "dev", "needs"], capture_output=True, text=True).stdout.split()
    missing = [each for each in listed if each not in NOT_NEEDED and not is_installed(each)]
    if not missing:
        return ""
    return ("\nkernstop is compiled from source here. It needs these, as Debian and Ubuntu name "
            f"them:\n\n    sudo apt install {' '.join(missing)}\n")


def advising(hook: Callable[..., str]) -> Callable[..., str]:
    def run(*arguments: Any, **keywords: Any) -> str:
        try:
            return hook(*arguments, **keywords)
        except SystemExit:
            print(advice(), file=sys.stderr)
            raise

    return run


get_requires_for_build_sdist = mesonpy.get_requires_for_build_sdist
get_requires_for_build_wheel = mesonpy.get_requires_for_build_wheel
build_sdist = advising(mesonpy.build_sdist)
build_wheel = advising(mesonpy.build_wheel)
