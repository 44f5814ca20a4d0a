"""The code in the README and the tutorial runs, and prints what they show."""

import re
import shutil
from pathlib import Path

import pytest

from bnbridge.studies.bundled import copy_example

ROOT = Path(__file__).parent.parent
NUMBER = r"-?\d[\d,]*(?:\.\d+)?(?:e[-+]?\d+)?"


def split(text):
    """The words of an output, and its numbers, whose last digits may differ between machines."""
    return re.sub(NUMBER, " ", text).split(), [
        float(n.replace(",", "")) for n in re.findall(NUMBER, text)
    ]


@pytest.mark.parametrize("page", ["README.md", "docs/tutorial.md"])
def test_each_block_prints_what_is_shown(page, tmp_path, monkeypatch, capsys):
    shutil.copytree(ROOT / "networks", tmp_path / "networks")
    copy_example("own-responses", tmp_path)
    monkeypatch.chdir(tmp_path)
    text, names = (ROOT / page).read_text("utf-8"), {}
    blocks = re.findall(r"```python\n(.*?)```\n(?:\n```text\n(.*?)```)?", text, re.DOTALL)
    assert blocks
    for code, shown in blocks:
        exec(code, names)
        (words, numbers), (expected_words, expected) = split(capsys.readouterr().out), split(shown)
        assert words == expected_words
        assert numbers == pytest.approx(expected, rel=0.1, abs=0.002)


@pytest.mark.parametrize(
    "page", [ROOT / "README.md", *sorted(ROOT.glob("docs/*.md"))], ids=lambda p: p.name
)
def test_links_lead_somewhere(page):
    links = re.findall(r"\]\((?!https?:|#)([^)#]+)", page.read_text("utf-8"))
    assert [link for link in links if not (page.parent / link).exists()] == []
