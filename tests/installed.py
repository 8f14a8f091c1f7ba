"""Install the last commit into a new environment outside the checkout, serve from it, and run every kind of job.

python -m tests.installed wheel|git|lowest [PYTHON]
"""

import re
import subprocess
import sys
import tempfile
import tomllib
from pathlib import Path

from osculate_jobs.kinds.registry import KINDS
from tests.needs import ROOT
from tests.processes import Machine, environment


def floors():
    """Every dependency held to the lowest version that pyproject.toml allows."""
    needed = tomllib.loads((ROOT / "pyproject.toml").read_text())["project"]["dependencies"]
    return "".join("{}=={}\n".format(*re.match(r"([\w-]+)(?:\[\w+\])?>=([\w.]+)", each).groups()) for each in needed)


def install(how, python, folder):
    source, constraints = f"git+{ROOT.as_uri()}", ROOT / "constraints.txt"
    pip = [folder / "venv/bin/python", "-m", "pip", "--quiet", "--disable-pip-version-check"]
    subprocess.run([python, "-m", "venv", folder / "venv"], check=True)
    if how == "lowest":
        (constraints := folder / "floors.txt").write_text(floors())
    if how != "git":
        subprocess.run([*pip, "wheel", "--no-deps", "--wheel-dir", folder, source], check=True)
        (source,) = folder.glob("*.whl")
    subprocess.run([*pip, "install", "--no-compile", "--constraint", constraints, source], check=True)


def use(machine, command):
    client, observations = machine.client, ROOT / "examples/observations.txt"
    machine.await_status("/readyz", machine.start([*command, "serve", "--port", machine.port, "--workers", 1]))
    paths = ["/", "/page/app.js", "/docs", "/openapi.json", "/metrics"]
    for kind, schema in KINDS.items():
        outcome = client.run(kind, schema.example)
        paths += outcome["plots"].values()
        for table in outcome["tables"].values():
            paths += [
                table["url"].removesuffix("json") + ending for ending in ("json", "csv", "parquet", "ecsv", "vot")
            ]
    assert not [path for path in paths if client.status_of(path) != 200]
    settings = environment(url=client.base_url, NO_PROXY="127.0.0.1")
    shown = subprocess.run([*command, "fit", observations], env=settings, capture_output=True, text=True)
    assert shown.returncode == 0 and re.search(r"\bdetermined", shown.stdout), shown


def check(how, python=sys.executable):
    with tempfile.TemporaryDirectory() as name, Machine(name, cache_dir=f"{name}/cache") as machine:
        install(how, python, Path(name))
        use(machine, ["env", "-C", name, f"{name}/venv/bin/osculate"])
        print(f"Installed ({how}, {python}): the service starts, and runs and draws every kind of job")


if __name__ == "__main__":
    check(*sys.argv[1:])
