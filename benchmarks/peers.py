"""Other programs, each in an environment of its own so that Osculate never imports them."""

import subprocess
import sys
import tempfile
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np

_HERE = Path(__file__).parent
_ENVIRONMENTS = _HERE.parent / ".peers"


@dataclass(frozen=True)
class Peer:
    name: str
    requirements: tuple[str, ...]

    def _python(self) -> Path:
        folder = _ENVIRONMENTS / self.name
        python, receipt = folder / "bin" / "python", folder / "installed"
        wanted = " ".join(self.requirements)
        if not receipt.exists() or receipt.read_text() != wanted:
            print(f"Installing {wanted} in {folder}", flush=True)
            subprocess.run([sys.executable, "-m", "venv", "--clear", folder], check=True)
            subprocess.run([python, "-m", "pip", "install", "--quiet", *self.requirements], check=True)
            receipt.write_text(wanted)
        return python

    def run(self, script: str | Path, **inputs: Any) -> dict[str, np.ndarray]:
        """Run a script, which reads one .npz file and writes another. A bare name is one in `referees/`."""
        with tempfile.TemporaryDirectory() as folder:
            given, returned = Path(folder, "in.npz"), Path(folder, "out.npz")
            np.savez(given, **inputs)
            subprocess.run([self._python(), _HERE / "referees" / script, given, returned], check=True)
            with np.load(returned) as outputs:
                return dict(outputs)
