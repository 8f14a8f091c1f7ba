"""Run the audit: python -m audit [REQUESTS [FIRST]]. It fails if more results are silently wrong than chance allows."""

import os
import sys


def main(requests: str = "300", first: str = "0") -> int:
    # This must precede numpy's import.
    os.environ.update(OPENBLAS_NUM_THREADS="1", OMP_NUM_THREADS="1")
    from audit import orbit_determination
    from osculate.warmup import warm_up

    warm_up()
    return 0 if orbit_determination.run(range(int(first), int(first) + int(requests))) else 1


sys.exit(main(*sys.argv[1:]))
