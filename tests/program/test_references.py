"""The default scheme against Monte Carlo and published slab values.

The cases run on coarse grids, or with TURBID_FULL_SIZE=1 as their files give them.
"""
import csv
import os
from pathlib import Path

import pytest

from conftest import number

REFERENCES = Path(__file__).parent / "references"
FULL_SIZE = os.environ.get("TURBID_FULL_SIZE") == "1"
QUICK_CELLS = {
    "slab_matched": "1, 1, 20",
    "slab_mismatched": "1, 1, 20",
    "clear_layer_2d": "160, 120",
    "clear_layer_2d_frequency": "160, 120",
    "clear_layer_2d_pulse": "40, 30",
    "cube60b": "30, 30, 30",
    "cube60b_frequency": "30, 30, 30",
    "cylinder_phantom": "16, 16, 12",
    "cylinder_phantom_frequency": "16, 16, 12",
    "index_layers": "30, 30, 12",
    "index_layers_frequency": "15, 15, 6",
    "formula_layer": "",
    "single_fibre": "",
    "clear_dye_block": "",
    "flash_through_slab": "",
    "thin_epidermis": "",
    "thin_slab": "",
    "seven_layer_skin": "",
    "short_separation": "",
    "cube60b_automatic": "",
    "head_layers_3d": "30, 30, 30",
    "head_layers_3d_frequency": "30, 30, 15",
}


@pytest.mark.parametrize(
    "case", sorted(file.stem for file in REFERENCES.glob("*.prm")) if FULL_SIZE else QUICK_CELLS)
def test_agrees_with_the_reference(turbid, case):
    settings = {} if FULL_SIZE else {"Domain/Cells": QUICK_CELLS[case]}
    run = turbid(REFERENCES / f"{case}.prm", settings=settings)
    with open(REFERENCES / f"{case}.expected.csv", newline="", encoding="utf-8") as file:
        references = list(csv.DictReader(file))
    assert references
    for reference in references:
        pairs = (pair.split("=") for pair in reference["where"].split())
        where = {key: number(value) for key, value in pairs}
        value = run.value(Path(reference["file"]).stem, reference["column"], **where)
        error = value / float(reference["value"]) - 1
        print(f"{case}: {reference['where']}: {reference['column']} {error:+.2%}")
        assert abs(error) <= float(reference["relative_tolerance"]), reference
