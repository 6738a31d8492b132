"""Runs the benchmarks named on the command line, or all but the soak, and prints a table."""

import importlib
import os
import platform
import sys
from pathlib import Path

USUAL = ("stepping", "solving", "painting", "window", "recording", "starting", "scaling")

if __name__ == "__main__":
    sys.path.append(str(Path(__file__).parents[1]))
    print(f"{platform.platform()}, {os.cpu_count()} cores, Python {platform.python_version()}\n")
    print("| Work | Measured | Target | | Detail |\n|---|---|---|---|---|")
    for name in sys.argv[1:] or USUAL:
        importlib.import_module(name).main()
