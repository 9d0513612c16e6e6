#!/usr/bin/python3
"""Writes the label volume of head_sensitivity.prm: the crown of a spherical head.

usage: make_head.py [FILE.nii.gz]
"""
import sys
from pathlib import Path

import nibabel
import numpy as np
from numpy.typing import NDArray

VOXELS = (60, 40, 26)  # of 1 mm
RADIUS = 70
CENTER = (30, 20, 25 - RADIUS)


def head_labels() -> NDArray[np.uint8]:
    """0 air, 1 scalp, 2 skull, 3 cerebrospinal fluid, 4 grey matter, 5 white matter."""
    x, y, z = (np.indices(VOXELS)[axis] + 0.5 - CENTER[axis] for axis in range(3))
    depth = RADIUS - np.sqrt(x ** 2 + y ** 2 + z ** 2)
    sulci = 4 * np.cos(np.pi * x / 18) ** 8
    inner_surfaces = (0, 3, 8, 10 + sulci, 14 + sulci)
    return np.sum([depth > surface for surface in inner_surfaces], axis=0, dtype=np.uint8)


def main() -> None:
    path = Path(sys.argv[1]) if len(sys.argv) > 1 else Path(__file__).with_name("head.nii.gz")
    image = nibabel.Nifti1Image(head_labels(), np.eye(4))
    image.header.set_xyzt_units("mm")
    image.to_filename(path)
    print(f"Wrote {path}")


if __name__ == "__main__":
    main()
