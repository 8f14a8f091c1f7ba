"""The manual's examples run, and print what the manual shows."""

import doctest
import os
import re
import subprocess
import sys
from pathlib import Path

import pytest

from examples.synthetic import example_text
from osculate.formats.astrometry.reading import read_observations
from tests.needs import ROOT, program

PAGES = {page.name: page for page in [ROOT / "README.md", *sorted(ROOT.glob("docs/*.md"))]}
EXAMPLE = re.compile(r"```bash\n(.*?)```\n(?:\n```text\n(.*?)```)?", re.DOTALL)
NUMBER = re.compile(r"(?<![\w.:-])-?\d+\.?\d*(?:e[+-]?\d+)?(?![\w:-])")


def pages_with(mark):
    return [name for name, page in PAGES.items() if mark in page.read_text()]


@pytest.fixture
def folder(service, asteroids, tmp_path, monkeypatch):
    """An empty one but for the examples, with this environment's commands at hand."""
    (tmp_path / "examples").symlink_to(ROOT / "examples")
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("PATH", str(Path(sys.executable).parent), prepend=os.pathsep)
    monkeypatch.setenv("OSCULATE_URL", str(service.client.base_url))
    monkeypatch.setenv("no_proxy", "127.0.0.1")


@pytest.mark.parametrize("name", pages_with("```bash"))
def test_shell_examples(service, folder, name):
    program("curl")
    examples = EXAMPLE.findall(PAGES[name].read_text())
    preamble = "" if name == "README.md" else EXAMPLE.search(PAGES["jobs.md"].read_text())[1]
    script = (preamble + "".join(commands for commands, _ in examples)).replace(":8000", f":{service.port}")
    done = subprocess.run(["bash", "-ec", script], capture_output=True, text=True)
    shown = "".join(output for _, output in examples)
    assert (done.returncode, NUMBER.sub("#", done.stdout)) == (0, NUMBER.sub("#", shown)), done.stdout + done.stderr
    # The last digits vary with the processor and with the Earth-orientation tables.
    expected = pytest.approx([float(number) for number in NUMBER.findall(shown)], rel=1e-5, abs=1e-12)
    assert [float(number) for number in NUMBER.findall(done.stdout)] == expected, done.stdout


@pytest.mark.parametrize("name", pages_with("```pycon"))
def test_python_examples(service, folder, name):
    text = PAGES[name].read_text().replace(":8000", f":{service.port}")
    failed, attempted = doctest.DocTestRunner().run(doctest.DocTestParser().get_doctest(text, {}, name, name, 0))
    assert attempted > failed == 0


@pytest.mark.parametrize("name", PAGES)
def test_links_lead_somewhere(name):
    for target, anchor in re.findall(r"\]\(([^)#]*)#?([^)]*)\)", PAGES[name].read_text()):
        path = PAGES[name].parent / (target or name)
        assert path.exists(), target
        if anchor:
            headings = re.findall(r"(?m)^#+ (.*)", path.read_text())
            assert anchor in [re.sub(r"[^\w -]", "", text).lower().replace(" ", "-") for text in headings], anchor


def test_the_example_file_is_what_its_generator_writes(asteroids):
    stored, fresh = (
        read_observations(text).observations
        for text in ((ROOT / "examples/observations.txt").read_text(), example_text())
    )
    assert [row.ra_deg for row in stored] == pytest.approx([row.ra_deg for row in fresh], abs=5e-6)
