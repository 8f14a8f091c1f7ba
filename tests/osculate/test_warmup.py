import subprocess
import sys

# In a new process, since other tests may have loaded kernels into this one.
SCRIPT = """
import gc, numba
from osculate.warmup import warm_up
from osculate_jobs.kinds.registry import KINDS
from tests.runners import run_kind

def signatures():
    kernels = [each for each in gc.get_objects() if type(each) is numba.core.registry.CPUDispatcher]
    return {(each.__name__, signature) for each in kernels for signature in each.signatures}

warm_up(lambda progress: None)
before = signatures()
for kind, schema in KINDS.items():
    run_kind(kind, schema.example)
print(sorted(name for name, _ in signatures() - before))
"""


def test_no_job_compiles_after_warming_up():
    assert subprocess.run([sys.executable, "-c", SCRIPT], capture_output=True, text=True, check=True).stdout == "[]\n"
