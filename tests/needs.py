"""Things that some tests need from outside the project. Where one is absent a test skips, but in CI it fails."""

import json
import os
import shutil
from pathlib import Path

import pytest

ROOT = Path(__file__).parent.parent
_SHARED = Path(os.environ.get("OSCULATE_TEST_DATA") or ROOT.parent / "shared")


def require(present, what):
    if not present:
        (pytest.fail if os.environ.get("CI") else pytest.skip)(f"needs {what}")


def program(name):
    require(shutil.which(name), f"the program {name}")
    return shutil.which(name)


def ivoa_schemas():
    """Debian's python3-gavo holds them. `make schemas` unpacks those files alone."""
    folder = ROOT / ".venv/schemas"
    require((folder / "UWS.xsd").exists(), "the IVOA's schemas, from make schemas")
    return folder


def reference(relative):
    require((_SHARED / relative).exists(), f"the reference data ../shared/{relative}")
    return _SHARED / relative


def reference_case(name):
    return json.loads(reference(f"acceptance/cases/{name}.json").read_text())
