"""Run an outside checker against a service started for the purpose: python -m tests.acceptance CHECKER [GROUP...]"""

import subprocess
import sys
import tempfile
from pathlib import Path

from tests.processes import Machine


def main(checker, *arguments):
    if not Path(checker).exists():
        return f"there is no {checker}; the acceptance cases are not part of the project, so set SHARED to their folder"
    with tempfile.TemporaryDirectory() as folder, Machine(folder) as machine:
        service = machine.serve(workers=2)
        status = subprocess.call([sys.executable, checker, "--url", str(machine.client.base_url), *arguments])
        if status:
            print(service.log.read_text())
        return status


if __name__ == "__main__":
    sys.exit(main(*sys.argv[1:]))
