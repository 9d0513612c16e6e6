"""Starts the program, which pip installs inside the package."""
import os
import sys
from pathlib import Path


def main() -> None:
    program = str(Path(__file__).with_name("bin") / "turbid")
    os.execv(program, [program, *sys.argv[1:]])
