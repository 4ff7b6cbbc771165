"""The Python code in the manual, and the output that is shown after it."""

import re

import pytest
from agreement import ROOT

BLOCK = re.compile(r"^```python\n(.*?)^```\n(?:(?:(?!```).)*```text\n(.*?)^```)?", re.M | re.S)
PAGES = [page for page in [ROOT / "README.md", *sorted(ROOT.glob("docs/**/*.md"))]
         if "```python" in page.read_text(encoding="utf-8")]


def without_numbers(text):
    """Last digits differ from machine to machine, and with them exponents and alignment."""
    return re.sub(r"[0-9.e+\- ]", "", text).strip()


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_the_code_runs_and_prints_what_is_shown(page, tmp_path, monkeypatch, capsys):
    text = page.read_text(encoding="utf-8")
    blocks = BLOCK.findall(text)
    assert len(blocks) == text.count("```python")
    (tmp_path / "docs").symlink_to(ROOT / "docs")
    monkeypatch.chdir(tmp_path)
    names = {}
    for code, shown in blocks:
        exec(code, names)
        printed = capsys.readouterr().out
        assert not shown or without_numbers(printed) == without_numbers(shown), (
            f"run ./dev outputs, since this now prints:\n{printed}")
