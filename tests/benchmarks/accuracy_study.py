#!/usr/bin/python3
"""Holds the error estimates and the warnings against far finer solutions of random scenes.

usage: accuracy_study.py PROGRAM DIRECTORY FIRST_SEED END_SEED [MODEL]

Runs that DIRECTORY holds are not repeated. A hundred scenes take about two hours on two cores.
"""
import cmath
import csv
import itertools
import math
import re
import statistics
import subprocess
import sys
from dataclasses import dataclass, replace
from pathlib import Path

from random_scenes import random_scene


@dataclass
class Reading:
    name: tuple
    time: float
    value: complex
    error: float


def solve(program, text, directory, **settings):
    """The readings and the warnings of a run."""
    log = directory / "messages.txt"
    if not log.exists():
        directory.mkdir(parents=True, exist_ok=True)
        (directory / "scene.prm").write_text(text)
        command = [program, directory / "scene.prm", "--output", directory / "output"]
        for key, value in settings.items():
            command += ["--set", f"{key.replace('_', '/')}={value}"]
        run = subprocess.run(command, stdout=subprocess.PIPE, stderr=subprocess.STDOUT, text=True)
        assert run.returncode == 0, f"{directory}: {run.stdout}"
        log.write_text(run.stdout)
    readings = []
    for table, column, keys in (("probes", "fluence", "xyz"), ("detectors", "power", ["detector"]),
                                ("absorption", "absorbed", ["region"])):
        with open(directory / "output" / f"{table}.csv") as file:
            for row in csv.DictReader(file):
                turn = cmath.exp(-1j * math.radians(float(row.get("phase_lag", 0))))
                readings.append(Reading((table, *map(row.get, keys)), float(row.get("t", 0)),
                                        float(row[column]) * turn, float(row.get("error") or 0)))
    return readings, re.findall(r"^Warning: .*", log.read_text(), re.MULTILINE)


def split(lines, parts, faces):
    """The centers of the cells stay centers, since sources and instruments lie there."""
    shares = {1: [], 2: [1 / 4, 3 / 4], 3: [1 / 3, 2 / 3]}[parts]
    kept = [line for line in lines if parts != 2 or line in (0, lines[-1])
            or any(math.isclose(line, face, rel_tol=1e-5) for face in faces)]
    return sorted(kept + [low + share * (high - low)
                          for low, high in zip(lines, lines[1:]) for share in shares])


def refined(resolution, faces, cells=1, angles=1, steps=1):
    """The text of a resolution.prm, made finer by some factors."""
    def finer(match):
        key, value = match.groups()
        if key.startswith("Lines"):
            lines = [float(line) for line in value.split(",")]
            value = ", ".join(map(repr, split(lines, cells, faces)))
        elif key.endswith("divisions"):
            value = min(int(value) * angles, 512)
        elif key == "Scattering degree" and value != "1":
            value = min((int(value) + 1) * angles - 1, 31)
        elif key == "Step division":
            value = float(value) * steps
        elif key == "Tolerance":
            value = float(value) / (10 if "Step division" in resolution else 100)
        return f"set {key} = {value}"
    return re.sub(r"set (.*) = (.*)", finer, resolution) + \
        "subsection Output\n  set Check resolution = false\nend\n"


def converged(program, text, scene, directory):
    """The readings at a far finer resolution than the chosen one, extrapolated at second order.
    Where all causes at once would take too long, their changes are added."""
    solve(program, text, directory / "chosen", Accuracy=scene.accuracy)
    resolution = (directory / "chosen/output/resolution.prm").read_text()
    is_transient = scene.regime == "transient"
    if scene.dimension == 2 and not is_transient:
        runs = [{"cells": 3, "angles": 3}]
    else:
        runs = [{"cells": 2}, {"angles": 2, "steps": 2}]
    first, _ = solve(program, text + refined(resolution, scene.faces), directory / "unrefined")
    truth = [replace(reading) for reading in first]
    for factors in runs:
        finer, _ = solve(program, text + refined(resolution, scene.faces, **factors),
                         directory / "_".join(factors))
        for total, coarse, fine in zip(truth, first, finer):
            total.value += (fine.value - coarse.value) / (1 - min(factors.values())**-2)
    return truth


def counts(reading, all_readings):
    """A pulse counts from 10 % of its peak on the way up, down to 1e-6 of it."""
    curve = [other for other in all_readings if other.name == reading.name]
    to_come = max(abs(other.value) for other in curve if other.time >= reading.time)
    return abs(reading.value) > max(0.1 * to_come, 1e-6 * max(abs(other.value) for other in curve))


@dataclass
class Outcome:
    """Of one scene. Errors are relative."""
    estimates: list
    true_errors: list
    reaches_accuracy: bool
    worst_on_coarse_cells: float
    is_warned: bool


def study(program, directory, seed, model="transport"):
    scene = random_scene(seed)
    text, directory = scene.text + f"set Models = {model}\n", directory / f"{model}{seed}"
    truth = converged(program, text, scene, directory / "reference")
    chosen, shortfalls = solve(program, text, directory / "chosen", Accuracy=scene.accuracy)
    coarse, warnings = solve(program, text, directory / "coarse", Domain_Cells=scene.coarse_cells)
    kept = [i for i, reading in enumerate(truth) if counts(reading, truth)]
    return Outcome([chosen[i].error for i in kept],
                   [abs(1 - truth[i].value / chosen[i].value) for i in kept],
                   not any("out of reach" in warning for warning in shortfalls),
                   max(abs(coarse[i].value / truth[i].value - 1) for i in kept),
                   any("The reading of" in warning for warning in warnings))


def summarize(outcomes):
    """Each scene weighs the same, so that the many rows of pulses do not decide."""
    ratios = [[true / estimate for true, estimate in zip(one.true_errors, one.estimates)]
              for one in outcomes]
    weighted = sorted((ratio, 1 / len(scene) / len(ratios)) for scene in ratios for ratio in scene)
    shares_below = itertools.accumulate(weight for _, weight in weighted)
    median = next(ratio for (ratio, _), share in zip(weighted, shares_below) if share >= 0.5)
    wrong = [one for one in outcomes if one.worst_on_coarse_cells > 0.1]
    warned = [one for one in outcomes if one.is_warned]
    return (f"{len(outcomes)} scenes, {len(weighted)} readings; "
            f"{sum(not one.reaches_accuracy for one in outcomes)} scenes fall short and say so\n"
            f"True error within the estimate: "
            f"{sum(weight for ratio, weight in weighted if ratio <= 1):.1%} by scene, "
            f"{statistics.mean(ratio <= 1 for ratio, _ in weighted):.1%} by reading\n"
            f"Largest true error over its estimate: {weighted[-1][0]:.2f}\n"
            f"Median estimate over the true error: {1 / median:.2f}\n"
            f"On coarse cells: {len(wrong)} scenes have a reading over 10 % off, and "
            f"{sum(not one.is_warned for one in wrong)} of them no warning; "
            f"{sum(one.worst_on_coarse_cells <= 0.1 for one in warned)} of {len(warned)} "
            f"warnings are idle")


def main(program, directory, first_seed, end_seed, model="transport"):
    outcomes = []
    for seed in range(int(first_seed), int(end_seed)):
        scene = random_scene(seed)
        if scene.dimension == 3 and scene.regime == "transient":
            print(f"{seed:3} is left out: the reference of a pulse in 3D is too slow")
            continue
        one = study(program, Path(directory), seed, model)
        outcomes.append(one)
        ratios = [true / estimate for true, estimate in zip(one.true_errors, one.estimates)]
        print(f"{seed:3} {scene.dimension}D {scene.kind:9} {scene.regime:10} {scene.accuracy:4}: "
              f"true/estimate {statistics.median(ratios):.2f}, at most {max(ratios):.2f}; coarse "
              f"{one.worst_on_coarse_cells:6.1%} off, {'warned' if one.is_warned else 'quiet'}",
              flush=True)
    print(summarize(outcomes))


if __name__ == "__main__":
    if len(sys.argv) not in (5, 6):
        sys.exit(__doc__)
    main(*sys.argv[1:])
