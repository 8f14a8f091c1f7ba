"""A file is compiled if, and only if, it lies in a folder named `compiled`."""

import re
from pathlib import Path

import osculate

CORE = Path(osculate.__file__).parent
DECORATOR = re.compile(r"^\s*@(kernel|long_kernel|routine|inline|glue|intrinsic)\b", re.MULTILINE)


def test_the_path_says_which_files_are_compiled():
    compiled = {path for path in CORE.rglob("*.py") if DECORATOR.search(path.read_text())}
    in_folders = {path for path in CORE.rglob("*.py") if "compiled" in path.relative_to(CORE).parts}
    assert compiled == {path for path in in_folders if path.name not in ("__init__.py", "cache.py")}
