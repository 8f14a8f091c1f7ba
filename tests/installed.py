"""Install into a new environment outside the checkout, serve from it, and fit an orbit.

python -m tests.installed wheel|git
"""

import subprocess
import sys
import tempfile
from pathlib import Path

from tests.needs import ROOT
from tests.processes import Machine


def check(how):
    with tempfile.TemporaryDirectory() as name, Machine(name, cache_dir=f"{name}/cache") as machine:
        folder, source = Path(name), f"git+{ROOT.as_uri()}"
        pip = [folder / "venv/bin/python", "-m", "pip", "--quiet", "--disable-pip-version-check"]
        subprocess.run([sys.executable, "-m", "venv", folder / "venv"], check=True)
        if how == "wheel":
            subprocess.run([*pip, "wheel", "--no-deps", "--wheel-dir", folder, source], check=True)
            (source,) = folder.glob("*.whl")
        subprocess.run([*pip, "install", "--no-compile", "--constraint", ROOT / "constraints.txt", source], check=True)
        command = ["env", "-C", folder, folder / "venv/bin/osculate", "serve", "--port", machine.port, "--workers", 1]
        machine.await_status("/readyz", machine.start(command))
        fit = machine.client.run(
            "orbit-determination", files={"observations": (ROOT / "examples/observations.txt").read_bytes()}
        )
        assert fit["objects"][0]["verdict"] == "determined"
        assert {
            machine.client.status_of(path)
            for path in ("/", "/page/app.js", "/docs", f"/v1/jobs/{fit.id}/plots/residuals.png")
        } == {200}
        print(f"Installed from {how}: the service starts and fits an orbit")


if __name__ == "__main__":
    check(sys.argv[1])
