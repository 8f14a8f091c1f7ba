"""A kernel cache that cannot be written is still read."""

import shutil
import subprocess
import sys

import pytest

from osculate.compiled.cache import core_folder
from osculate.warmup import compile_once
from tests.mishaps import small_disk
from tests.processes import environment

COUNT_COMPILES = """
from numba.core import event
with event.install_recorder("numba:compile") as compiles:
    from osculate.warmup import warm_up
    warm_up()
print(len(compiles.buffer))
"""


def test_a_read_only_cache_is_used_through_one_copy(tmp_path):
    compile_once()
    machine = core_folder().parent
    with small_disk(tmp_path / "cache", 2048) as disk:
        if disk is None:
            pytest.skip("needs the right to mount a filesystem")
        shutil.copytree(machine, disk / machine.name)
        subprocess.run(["mount", "-o", "remount,ro", disk], check=True)
        (tmp_path / "tmp").mkdir()
        settings = environment(cache_dir=disk, TMPDIR=tmp_path / "tmp")
        for _ in range(2):
            ran = subprocess.run([sys.executable, "-c", COUNT_COMPILES], env=settings, capture_output=True, text=True)
            assert ran.stdout == "0\n", ran.stderr
    assert len(list((tmp_path / "tmp").iterdir())) == 1
