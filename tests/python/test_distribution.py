"""What an index shows of the package: its readme and its licences."""

import re
import subprocess
import tomllib
from email import message_from_string

from agreement import ROOT
from packaging.licenses import canonicalize_license_expression

PROJECT = tomllib.loads((ROOT / "pyproject.toml").read_text())["project"]


def declare_licences(folder, packages):
    (folder / "licenses/bundled").mkdir(parents=True)
    for name in ["GPL-3", *(f"{package}.txt" for package in packages)]:
        (folder / "licenses/bundled" / name).write_text("A notice\n")
    (folder / "METADATA").write_text("Metadata-Version: 2.4\nLicense-Expression: MIT\n"
                                     "License-File: LICENSE\n\nThe readme\n")
    return subprocess.run([ROOT / "bindings/python/distribution/declare-licences", folder],
                          capture_output=True, text=True)


def test_the_readme_runs_and_links_to_no_file(capsys):
    readme = (ROOT / PROJECT["readme"]).read_text()
    assert not re.findall(r"\]\((?!https://)", readme)
    exec(re.search(r"^```python\n(.*?)^```", readme, re.M | re.S)[1], {})
    assert re.search("^Verdict: +rejected", capsys.readouterr().out, re.M)


def test_a_wheel_declares_each_licence_that_it_bundles_once(tmp_path):
    packages = ["libfmt-dev", "libgcc", "libgomp", "libutf8proc"]
    assert declare_licences(tmp_path, packages).returncode == 0
    metadata = message_from_string((tmp_path / "METADATA").read_text())
    [expression] = metadata.get_all("License-Expression")
    assert canonicalize_license_expression(expression) == (
        "MIT AND GPL-3.0-or-later WITH GCC-exception-3.1 AND LGPL-2.1-or-later "
        "AND LicenseRef-Unicode")
    assert set(metadata.get_all("License-File")) == {
        "LICENSE", "bundled/GPL-3", *(f"bundled/{package}.txt" for package in packages)}
    assert metadata.get_payload() == "The readme\n"


def test_a_library_of_unknown_licence_stops_the_wheel(tmp_path):
    run = declare_licences(tmp_path, ["libanother1", "libfmt-dev"])
    assert run.returncode == 1 and "libanother1" in run.stderr
