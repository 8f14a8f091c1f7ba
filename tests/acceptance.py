"""Run an outside checker against a service started for the purpose: python -m tests.acceptance CHECKER [GROUP...]"""

import json
import subprocess
import sys
import tempfile
from pathlib import Path

from tests.processes import Machine

# Cases that no right answer can pass, each with the reason and the test that stands in for it.
WRONG_CASES = {
    "orbit-honest/impactor.json": (
        "its bounds on the time are equal, and 6 s after the entry that it cites; test_2008_tc3_is_said_to_hit_sudan"
    ),
}


def sound_cases(source, target):
    """Links to every case but the wrong ones. One that has since been mended runs again."""
    for case in source.glob("*/*.json"):
        name = case.relative_to(source).as_posix()
        bounds = [each["between"] for each in json.loads(case.read_text()).get("expect", ()) if "between" in each]
        if name in WRONG_CASES and any(low == high for low, high in bounds):
            print(f"left out {name}: {WRONG_CASES[name]}", flush=True)
        else:
            (target / name).parent.mkdir(parents=True, exist_ok=True)
            (target / name).symlink_to(case.resolve())
    return str(target)


def main(checker, *arguments):
    if not Path(checker).exists():
        return f"there is no {checker}; the acceptance cases are not part of the project, so set SHARED to their folder"
    with tempfile.TemporaryDirectory() as folder, Machine(folder) as machine:
        service = machine.serve(workers=2)
        cases = sound_cases(Path(checker).parent / "cases", Path(folder) / "cases")
        url = str(machine.client.base_url)
        status = subprocess.call([sys.executable, checker, "--url", url, "--cases", cases, *arguments])
        if status:
            print(service.log.read_text())
        return status


if __name__ == "__main__":
    sys.exit(main(*sys.argv[1:]))
