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

PATTERNS = ("README.md", "CONTRIBUTING.md", "docs/*.md", "examples/README.md", "client/README.md")
PAGES = {str(page.relative_to(ROOT)): page for pattern in PATTERNS for page in sorted(ROOT.glob(pattern))}
EXAMPLE = re.compile(r"```bash\n(.*?)```\n(?:\n```text\n(.*?)```)?", re.DOTALL)
NUMBER = re.compile(r"(?<![\w.:-])-?\d+\.?\d*(?:e[+-]?\d+)?(?![\w:-])")
# A job's id and times, and the milliseconds of any time.
VARYING = re.compile(r'\b[0-9a-f]{32}\b|(?<=_at": ")[^"]+|\.\d{3}Z')


def pages_with(mark):
    return [name for name, page in PAGES.items() if mark in page.read_text()]


def run_examples(examples, port):
    """As one script, which ends at the first command that fails. Output that the page does not show is dropped."""
    blocks = [commands if shown else f"{{\n{commands}}} > /dev/null\n" for commands, shown in examples]
    script = "".join(blocks).replace(":8000", f":{port}")
    return subprocess.run(["bash", "-euo", "pipefail", "-c", script], capture_output=True, text=True)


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
    done = run_examples(examples, service.port)
    assert done.returncode == 0, done.stdout + done.stderr
    printed = VARYING.sub("*", done.stdout)
    shown = VARYING.sub("*", "".join(output for _, output in examples))
    assert NUMBER.sub("#", printed) == NUMBER.sub("#", shown)
    # The last digits vary with the processor and with the Earth-orientation tables.
    expected = pytest.approx([float(number) for number in NUMBER.findall(shown)], rel=1e-5, abs=1e-12)
    assert [float(number) for number in NUMBER.findall(printed)] == expected, printed


@pytest.mark.parametrize("shown", ["", "some output\n"])
@pytest.mark.parametrize("command", ["false", "false | cat", "JOB=$(false | cat)", "echo $NEVER_SET"])
def test_a_failing_command_fails_its_page(command, shown):
    assert run_examples([(f"{command}\ntrue\n", shown), ("true\n", "")], 8000).returncode != 0


@pytest.mark.parametrize("name", pages_with("```pycon"))
def test_python_examples(service, folder, name):
    text = PAGES[name].read_text().replace(":8000", f":{service.port}")
    failed, attempted = doctest.DocTestRunner().run(doctest.DocTestParser().get_doctest(text, {}, name, name, 0))
    assert attempted > failed == 0


@pytest.mark.parametrize("name", PAGES)
def test_links_lead_somewhere(name):
    for target, anchor in re.findall(r"\]\(([^)#]*)#?([^)]*)\)", PAGES[name].read_text()):
        path = PAGES[name].parent / target if target else PAGES[name]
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
