"""Where compiled kernels are kept between runs."""

import functools
import hashlib
import os
import re
import sys
import tempfile
from collections.abc import Iterable
from importlib.metadata import version
from pathlib import Path

from llvmlite import binding

_CORE = Path(__file__).parent
_IMPORT = re.compile(r"^from osculate\.([\w.]+) import", re.MULTILINE)


@functools.cache
def _machine_folder() -> Path:
    machine = f"{_CORE} {sys.version} {version('numba')} {binding.get_host_cpu_name()}"
    user_cache = Path(os.environ.get("XDG_CACHE_HOME") or Path.home() / ".cache")
    root = Path(os.environ.get("OSCULATE_CACHE_DIR") or user_cache / "osculate")
    folder = root / hashlib.sha256(machine.encode()).hexdigest()[:16]
    try:
        folder.mkdir(parents=True, exist_ok=True)
        tempfile.TemporaryFile(dir=folder).close()
    except OSError:
        # Left to itself, numba would fall back to a cache that is not keyed by the hash.
        return Path(tempfile.mkdtemp(prefix="osculate-kernels-"))
    return folder


@functools.cache
def _text(source: Path) -> str:
    return source.read_text(encoding="utf-8")


def _with_imports(source: Path) -> set[Path]:
    found, pending = {source}, [source]
    while pending:
        named = {_CORE / f"{name.replace('.', '/')}.py" for name in _IMPORT.findall(_text(pending.pop()))}
        pending += named - found
        found |= named
    return found


def _folder_for(sources: Iterable[Path]) -> Path:
    digest = hashlib.sha256("".join(map(_text, sorted(sources))).encode())
    folder = _machine_folder() / digest.hexdigest()[:16]
    folder.mkdir(exist_ok=True)
    return folder


def kernel_folder(source: Path) -> Path:
    """Named by a hash of a file and of all that it imports from the core, which must be by `from osculate.x import`.

    numba checks only the file that defines a kernel, so it would miss a change in a function that the kernel calls.
    """
    return _folder_for(_with_imports(source))


def core_folder() -> Path:
    """Named by a hash of the whole core."""
    return _folder_for(_CORE.rglob("*.py"))
