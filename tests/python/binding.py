"""Imports the package from the source tree, or skips the tests where it cannot run."""
import importlib
import importlib.util
import os
import sys

from product import SOURCE

SKIPPED = 77
SYSTEM_PYTHON = "/usr/bin/python3"


def load(*needed):
    for module in ("numpy", *needed):
        if not importlib.util.find_spec(module):
            # Debian's packages belong to its own Python, which may not be first in the PATH.
            if sys.executable != SYSTEM_PYTHON and os.path.exists(SYSTEM_PYTHON):
                os.execv(SYSTEM_PYTHON, [SYSTEM_PYTHON, *sys.argv])
            print(f"python3-{module} is not installed")
            sys.exit(SKIPPED)
    if "-fsanitize" in os.environ["HADAL_COMPILE"]:
        print("Python cannot load a library that was built with a sanitizer")
        sys.exit(SKIPPED)
    sys.path.insert(0, str(SOURCE / "python"))
    return importlib.import_module("hadal")
