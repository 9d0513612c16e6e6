#!/usr/bin/python3
"""Times whole runs of two builds in turn, and prints their ratios as a table.

usage: speed_table.py OLD_PROGRAM NEW_PROGRAM [REPETITIONS]

Use a quiet machine. One repetition takes about four minutes on two cores.
"""
import os
import statistics
import subprocess
import sys
import tempfile
import time
from pathlib import Path

REFERENCES = Path(__file__).parents[1] / "program/references"

# What the old and the new program run.
PAIRS = [("head_layers_3d", "head_layers_3d"), ("cube60b", "cube60b"),
         ("cube60b", "cube60b_automatic"), ("cube60b_pulse", "cube60b_pulse")]


def measure(program, case):
    """The seconds and the peak megabytes of one run."""
    with tempfile.TemporaryDirectory() as directory:
        start = time.perf_counter()
        process = subprocess.Popen(
            [program, REFERENCES / f"{case}.prm", "--output", Path(directory) / "output"],
            stdout=subprocess.DEVNULL)
        _, status, usage = os.wait4(process.pid, 0)
        if status != 0:
            sys.exit(f"{program} failed on {case}.")
        return time.perf_counter() - start, usage.ru_maxrss * 1024 / 1e6


def main(old_program, new_program, repetitions="1"):
    print("| Case | Old | New | Times as fast | Share of the memory |\n|---|---|---|---|---|")
    for old_case, new_case in PAIRS:
        runs = [(*measure(old_program, old_case), *measure(new_program, new_case))
                for _ in range(int(repetitions))]
        old_time, old_memory, new_time, new_memory = map(statistics.median, zip(*runs))
        name = f"`{new_case}`" + ("" if old_case == new_case else f", against `{old_case}`")
        print(f"| {name} | {old_time:.1f} s, {old_memory:.0f} MB | {new_time:.1f} s, "
              f"{new_memory:.0f} MB | {old_time / new_time:.1f} | {new_memory / old_memory:.2f} |",
              flush=True)


if __name__ == "__main__":
    if len(sys.argv) not in (3, 4):
        sys.exit(__doc__)
    main(*sys.argv[1:])
