"""Usage: collect_notices.py TOOLS WHEEL_FOLDER

Gives an unpacked wheel the notice of each package in TOOLS whose code it holds.
"""

import hashlib
import json
import re
import shutil
import sys
from importlib import metadata
from pathlib import Path
from typing import Any

#: conda-forge's packages that are linked statically, and so have no file of their own in the wheel.
LINKED_IN = {"expat", "libgcc", "libstdcxx"}

#: GCC's packages hold only the exception to their licence. libquadmath is under the second.
GCC_LICENCES = {"GPL-3", "LGPL-2.1"}

COMMON_LICENCES = Path("/usr/share/common-licenses")


def is_copy(bundled: Path, original: Path) -> bool:
    """auditwheel adds the start of a library's hash to its name."""
    if not original.is_file() or re.sub(r"-[0-9a-f]{8}\.", ".", bundled.name) != original.name:
        return False
    return f"-{hashlib.sha256(original.read_bytes()).hexdigest()[:8]}." in bundled.name


def conda_notice(conda: Path, package: dict[str, Any]) -> str:
    download = Path(package["link"]["source"])
    files = [each for each in sorted(download.glob("info/licenses/**/*")) if each.is_file()]
    files += [conda / each for each in package["files"] if each.startswith("share/licenses/")]
    if not files:
        sys.exit(f"collect_notices: {download} has no licence")
    title = f"{package['name']} {package['version']}, build {package['build']} from conda-forge\n"
    return "\n".join([title, *(each.read_text(errors="replace") for each in files)])


def conda_notices(conda: Path, libraries: list[Path]) -> dict[str, str]:
    records = (json.loads(each.read_text()) for each in conda.glob("conda-meta/*.json"))
    packages = {record["name"]: record for record in records}
    owners = {conda / file: name for name in packages for file in packages[name]["files"]}
    names = set(LINKED_IN)
    for library in libraries:
        found = [name for file, name in owners.items() if is_copy(library, file)]
        if not found:
            sys.exit(f"collect_notices: the wheel bundles {library.name}, from no known package")
        names.add(found[0])
    return {name: conda_notice(conda, packages[name]) for name in names}


def debian_notices(debian: Path) -> dict[str, str]:
    """Each of these packages is either compiled in or bundled. Those of one source share a text."""
    names = {(debian / "usr/share/doc" / name / "copyright").read_text(): name
             for name in (debian / "packages.txt").read_text().split()}
    return {name: notice for notice, name in names.items()}


def nanobind_notices() -> dict[str, str]:
    nanobind = metadata.distribution("nanobind")
    header = nanobind.locate_file("nanobind/ext/robin_map/include/tsl/robin_map.h").read_text()
    return {"nanobind": nanobind.read_text("licenses/LICENSE") or sys.exit("nanobind: no licence"),
            "robin-map": header[:header.index("*/")] + "*/\n"}


def main(tools: Path, wheel: Path) -> None:
    from_debian = list(tools.glob("debian/usr/lib/*/*.so*"))
    others = [library for library in wheel.glob("kernstop.libs/*")
              if not any(is_copy(library, each) for each in from_debian)]
    notices = (conda_notices(tools / "conda", others) | debian_notices(tools / "debian")
               | nanobind_notices())
    [information] = wheel.glob("*.dist-info")
    folder = information / "licenses/bundled"
    folder.mkdir()
    for name, notice in notices.items():
        (folder / f"{name}.txt").write_text(notice)
    cited = re.findall(rf"{COMMON_LICENCES}/([\w.-]*\w)", "\n".join(notices.values()))
    for licence in COMMON_LICENCES.iterdir():
        if licence.name in GCC_LICENCES.union(cited):
            shutil.copy(licence, folder)


if __name__ == "__main__":
    main(*map(Path, sys.argv[1:]))
