#!/usr/bin/python3
"""Holds the error estimates and the warnings against far finer solutions of random scenes.

usage: accuracy_study.py PROGRAM DIRECTORY FIRST_SEED END_SEED [MODEL]

Runs that DIRECTORY holds are not repeated.
"""
import cmath
import csv
import itertools
import math
import re
import statistics
import subprocess
import sys
import time
from dataclasses import dataclass, replace
from pathlib import Path

from random_scenes import random_scene

# Each with its file, its value, its error and the columns that name it.
QUANTITIES = (("probes", "fluence", "error", "xyz"), ("detectors", "power", "error", ["detector"]),
              ("absorption", "absorbed", "error", ["region"]),
              ("detectors", "mean_time", "mean_time_error", ["detector"]),
              ("detectors", "time_variance", "time_variance_error", ["detector"]),
              ("path_lengths", "path_length", "error", ["detector", "region"]))


@dataclass
class Reading:
    name: tuple
    time: float
    value: complex
    error: float


@dataclass
class Run:
    readings: list
    warnings: list
    seconds: float


def solve(program, scene, text, directory, settings=None):
    log = directory / "messages.txt"
    if not log.exists():
        directory.mkdir(parents=True, exist_ok=True)
        (directory / "scene.prm").write_text(text)
        (directory / "labels.raw").write_bytes(scene.labels)
        command = [program, directory / "scene.prm", "--output", directory / "output"]
        for key, value in (settings or {}).items():
            command += ["--set", f"{key}={value}"]
        start = time.monotonic()
        run = subprocess.run(command, stdout=subprocess.PIPE, stderr=subprocess.STDOUT, text=True)
        assert run.returncode == 0, f"{directory}: {run.stdout}"
        log.write_text(f"{time.monotonic() - start}\n{run.stdout}")
    readings = []
    for table, column, error, keys in QUANTITIES:
        path = directory / "output" / f"{table}.csv"
        for row in csv.DictReader(path.read_text().splitlines() if path.exists() else []):
            if column in row:
                turn = cmath.exp(-1j * math.radians(float(row.get("phase_lag", 0))))
                readings.append(Reading((column, row.get("light"), *map(row.get, keys)),
                                        float(row.get("t", 0)), float(row[column] or 0) * turn,
                                        float(row[error] or 0)))
    said = log.read_text()
    return Run(readings, re.findall(r"^Warning: .*", said, re.MULTILINE), float(said.split()[0]))


def split(lines, parts, faces):
    """The centers of the cells stay centers, since sources and instruments lie there."""
    if parts == 1:
        return lines
    kept = [line for line in lines if line in (0, lines[-1])
            or any(math.isclose(line, face, rel_tol=1e-5) for face in faces)]
    return sorted(kept + [low + share * (high - low)
                          for low, high in zip(lines, lines[1:]) for share in (1 / 4, 3 / 4)])


def on_voxels(lines, parts, n_voxels):
    """A scan's reference mixes no voxels. Where the lines are closer, it splits them further."""
    width, finer = lines[-1] / n_voxels, [0]
    for voxel in range(n_voxels):
        inside = sum(voxel + 0.01 < line / width < voxel + 0.99 for line in lines)
        count = parts * (inside + 1)
        finer += [width * (voxel + (i + 1) / count) for i in range(count)]
    return finer


def refined(resolution, scene, cells=1, angles=1):
    """The text of a resolution.prm, made finer by some factors. Its steps are always far shorter,
    since a reduced model may take their place on some grids only."""
    def finer(match):
        key, value = match.groups()
        if key.startswith("Lines"):
            lines = [float(line) for line in value.split(",")]
            lines = on_voxels(lines, cells, round(lines[-1] / scene.voxel)) if scene.labels \
                else split(lines, cells, scene.faces)
            value = ", ".join(map(repr, lines))
        elif key.endswith("divisions"):
            value = min(int(value) * angles, 512)
        elif key == "Scattering degree" and value != "1":
            value = min((int(value) + 1) * angles - 1, 31)
        elif key == "Step division":
            value = float(value) * 4
        elif key == "Lean moments":
            value = "false"
        elif key == "Tolerance":
            value = float(value) / (3 if "Step division" in resolution else 10)
        return f"set {key} = {value}"
    return re.sub(r"set (.*) = (.*)", finer, resolution) + \
        "subsection Output\n  set Check resolution = false\nend\n"


def converged(program, scene, text, directory):
    """The readings at a far finer resolution than the chosen one, extrapolated at second order.
    The changes with the cells and with the other settings are added."""
    solve(program, scene, text, directory / "chosen", {"Accuracy": scene.accuracy})
    # That of a dye's light, if there is one.
    resolution = max((directory / "chosen/output").glob("resolution*.prm"),
                     key=lambda path: len(path.read_text())).read_text()
    first = solve(program, scene, text + refined(resolution, scene),
                  directory / "unrefined").readings
    truth = [replace(reading) for reading in first]
    for factors in ({"cells": 2}, {"angles": 2}):
        finer = solve(program, scene, text + refined(resolution, scene, **factors),
                      directory / "_".join(factors)).readings
        for total, coarse, fine in zip(truth, first, finer):
            total.value += (fine.value - coarse.value) * 4 / 3
    return truth


def counts(reading, all_readings):
    """A pulse counts from 10 % of its peak on the way up, down to 1e-6 of it."""
    curve = [other for other in all_readings if other.name == reading.name]
    to_come = max(abs(other.value) for other in curve if other.time >= reading.time)
    return abs(reading.value) > max(0.1 * to_come, 1e-6 * max(abs(other.value) for other in curve))


@dataclass
class Outcome:
    """Of one run."""
    ratios: list  # of each true error to its estimate
    worst: float  # the largest true relative error
    run: Run

    def warns(self, words):
        return sum(words in warning for warning in self.run.warnings)


def judge(run, truth):
    pairs = [(own, exact) for own, exact in zip(run.readings, truth) if counts(exact, truth)]
    # The error of a reading of 0 is 1, which is all of the truth.
    ratios = [abs(own.value - exact.value) / (own.error * abs(own.value or exact.value) or 1e-300)
              for own, exact in pairs]
    return Outcome(ratios, max(abs(own.value / exact.value - 1) for own, exact in pairs), run)


def study(program, directory, seed, model="transport"):
    """The outcomes on chosen and on given cells."""
    scene = random_scene(seed)
    text, directory = scene.text + f"set Models = {model}\n", directory / f"{model}{seed}"
    truth = converged(program, scene, text, directory / "reference")
    return [judge(solve(program, scene, text, directory / name, settings), truth)
            for name, settings in (("chosen", {"Accuracy": scene.accuracy}),
                                   ("given", scene.given_cells))]


def summarize(outcomes):
    """Each scene weighs the same, so that the many rows of pulses do not decide."""
    weighted = sorted((ratio, 1 / len(one.ratios) / len(outcomes))
                      for one in outcomes for ratio in one.ratios)
    shares_below = itertools.accumulate(weight for _, weight in weighted)
    median = next(ratio for (ratio, _), share in zip(weighted, shares_below) if share >= 0.5)
    warned = [one for one in outcomes if one.warns("10 % off")]
    return (f"  {len(outcomes)} scenes, {len(weighted)} readings; the slowest took "
            f"{max(one.run.seconds for one in outcomes):.1f} s\n"
            f"  True error within the estimate: "
            f"{sum(weight for ratio, weight in weighted if ratio <= 1):.1%} by scene, "
            f"{statistics.mean(ratio <= 1 for ratio, _ in weighted):.1%} by reading\n"
            f"  Largest true error over its estimate: {weighted[-1][0]:.2f}\n"
            f"  Median estimate over the true error: {1 / median:.2f}\n"
            f"  Scenes that say that the accuracy is out of reach: "
            f"{sum(one.warns('out of reach') > 0 for one in outcomes)}\n"
            f"  Scenes that are said to be over 10 % off: {len(warned)}, of which "
            f"{sum(one.worst <= 0.1 for one in warned)} are not")


def main(program, directory, first_seed, end_seed, model="transport"):
    outcomes = []
    for seed in range(int(first_seed), int(end_seed)):
        scene = random_scene(seed)
        outcomes.append(study(program, Path(directory), seed, model))
        print(f"{seed:3} {scene.dimension}D {scene.kind:9} {scene.regime:10} {scene.accuracy:4}:",
              *(f"{one.worst:6.1%} off, true/estimate {statistics.median(one.ratios):.2f}, at most "
                f"{max(one.ratios):5.2f}, {one.run.seconds:4.1f} s;" for one in outcomes[-1]),
              flush=True)
    for title, some in zip(("Chosen cells", "Given cells"), zip(*outcomes)):
        print(f"{title}\n{summarize(some)}")


if __name__ == "__main__":
    if len(sys.argv) not in (5, 6):
        sys.exit(__doc__)
    main(*sys.argv[1:])
