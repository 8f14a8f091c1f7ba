"""The manual's examples run, and print what the manual shows."""

import doctest
import re
import subprocess

import pytest

from examples.synthetic import example_text
from osculate.formats.observations import read_observations
from tests.needs import ROOT, program

PAGES = {page.name: page for page in [ROOT / "README.md", *sorted(ROOT.glob("docs/*.md"))]}
EXAMPLE = re.compile(r"```bash\n(.*?)```\n(?:\n```text\n(.*?)```)?", re.DOTALL)
NUMBER = re.compile(r"(?<![\w.:-])-?\d+\.?\d*(?:e[+-]?\d+)?(?![\w:-])")


def pages_with(mark):
    return [name for name, page in PAGES.items() if mark in page.read_text()]


@pytest.mark.parametrize("name", pages_with("```bash"))
def test_shell_examples(service, asteroids, name):
    program("curl")
    examples = EXAMPLE.findall(PAGES[name].read_text())
    preamble = "" if name == "README.md" else EXAMPLE.search(PAGES["jobs.md"].read_text())[1]
    script = (preamble + "".join(commands for commands, _ in examples)).replace(":8000", f":{service.port}")
    done = subprocess.run(
        ["bash", "-ec", f"export no_proxy=127.0.0.1\n{script}"], cwd=ROOT, capture_output=True, text=True
    )
    shown = "".join(output for _, output in examples)
    assert (done.returncode, NUMBER.sub("#", done.stdout)) == (0, NUMBER.sub("#", shown)), done.stdout + done.stderr
    # The last digits vary with the processor and with the Earth-orientation tables.
    expected = pytest.approx([float(number) for number in NUMBER.findall(shown)], rel=1e-5, abs=1e-12)
    assert [float(number) for number in NUMBER.findall(done.stdout)] == expected, done.stdout


@pytest.mark.parametrize("name", pages_with("```pycon"))
def test_python_examples(name, monkeypatch):
    monkeypatch.chdir(ROOT)
    failed, attempted = doctest.testfile(str(PAGES[name]), module_relative=False)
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
