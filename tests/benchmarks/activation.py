#!/usr/bin/python3
"""Hides an activation in a head, simulates its cap by transport, and images it with both models.

usage: activation.py HEAD.prm REGION X,Y,Z [DIRECTORY]

HEAD.prm has a label volume and a montage. The absorption of REGION rises by half within 10 mm of
the point. The data get 0.1 % of noise, and are imaged on cells twice as wide.
DIRECTORY may hold a run of HEAD.prm already, as `rest`.
"""
import csv
import math
import random
import subprocess
import sys
import tempfile
from pathlib import Path

import h5py
import numpy as np

PROGRAM = Path(__file__).resolve().parents[2] / "build" / "turbid"
RADIUS, RISE, NOISE = 10, 0.5, 1e-3


def run(file, output, **settings):
    settings = {"Wavelengths": 760, "Output/Sensitivities": "false", "Output/Write SNIRF": "false",
                "Output/Check resolution": "false", **settings}
    subprocess.run([PROGRAM, file, "--output", output, "--quiet",
                    *(f"--set={key}={value}" for key, value in settings.items())], check=True)
    return output


def rows_of(path):
    with open(path, newline="") as file:
        return list(csv.DictReader(file))


def main(file, region, point, directory=None):
    directory = Path(directory or tempfile.mkdtemp())
    x, y, z = center = [float(part) for part in point.split(",")]
    rest = directory / "rest"
    if not rest.exists():
        run(file, rest)
    with h5py.File(rest / "solution.h5") as solution:
        names = list(solution["medium/region_names"].asstr())
        inside = solution["medium/region"][...] == names.index(region)
        absorption = float(np.median(solution["medium/absorption"][...][inside]))
        places = np.stack([solution["axes"][axis][...][indices]
                           for axis, indices in zip("zyx", np.nonzero(inside))], axis=1)[:, ::-1]
    truth = places[np.linalg.norm(places - center, axis=1) < RADIUS].mean(axis=0)
    active = run(file, directory / "active", **{
        f"Region {region}/Absorption":
        f"{absorption} * (1 + {RISE} * ((x - {x})^2 + (y - {y})^2 + (z - {z})^2 < {RADIUS}^2))"})

    random.seed(1)
    with open(directory / "data.csv", "w") as data:
        print("source,detector,power,sigma", file=data)
        for row in rows_of(active / "detectors.csv"):
            power = float(row["power"])
            print(row["source"], row["detector"], power * random.gauss(1, NOISE), NOISE * power,
                  sep=",", file=data)
    images = run(file, directory / "images", **{
        "Domain/Coarsening": 2,
        "Models": "transport, diffusion", "Inverse/Data": directory / "data.csv",
        "Inverse/Baseline": rest / "detectors.csv", "Inverse/Image": "absorption",
        "Inverse/Image regions": region})
    print("The activation's centroid:", truth.round(1))
    for row in rows_of(images / "image.csv"):
        miss = math.dist(truth, [float(row[axis]) for axis in "xyz"])
        print(f"{row['model']}: {miss:.1f} mm off, {float(row['width']):.0f} mm wide")


if __name__ == "__main__":
    main(*sys.argv[1:])
