"""Where compiled kernels are kept between runs."""

import functools
import hashlib
import os
import sys
from importlib.metadata import version
from pathlib import Path


@functools.cache
def kernel_folder() -> Path:
    """A folder named by a hash of the core's sources and its compiler.

    numba checks only the file that defines a kernel, so it would miss a change in a function that the kernel calls.
    """
    core = Path(__file__).parent
    digest = hashlib.sha256(f"{core} {sys.version} {version('numba')}".encode())
    for source in sorted(core.rglob("*.py")):
        digest.update(source.read_bytes())
    user_cache = Path(os.environ.get("XDG_CACHE_HOME") or Path.home() / ".cache")
    return Path(os.environ.get("OSCULATE_CACHE_DIR") or user_cache / "osculate") / digest.hexdigest()[:16]
