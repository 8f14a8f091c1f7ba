"""Where compiled kernels are kept between runs."""

import functools
import hashlib
import os
import sys
import tempfile
from importlib.metadata import version
from pathlib import Path

from llvmlite import binding


@functools.cache
def kernel_folder() -> Path:
    """A folder named by a hash of the core's sources, its compiler and the processor.

    numba checks only the file that defines a kernel, so it would miss a change in a function that the kernel calls.
    """
    core = Path(__file__).parent
    digest = hashlib.sha256(f"{core} {sys.version} {version('numba')} {binding.get_host_cpu_name()}".encode())
    for source in sorted(core.rglob("*.py")):
        digest.update(source.read_bytes())
    user_cache = Path(os.environ.get("XDG_CACHE_HOME") or Path.home() / ".cache")
    folder = Path(os.environ.get("OSCULATE_CACHE_DIR") or user_cache / "osculate") / digest.hexdigest()[:16]
    try:
        folder.mkdir(parents=True, exist_ok=True)
        tempfile.TemporaryFile(dir=folder).close()
    except OSError:
        # Left to itself, numba would fall back to a cache that is not keyed by the hash.
        return Path(tempfile.mkdtemp(prefix="osculate-kernels-"))
    return folder
