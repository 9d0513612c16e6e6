"""Every model gives the same results on 1 to 4 ranks, with layers that do not divide evenly."""
import os
import re

import pytest

from tissue import DISCONTINUOUS, UPWIND, assert_same_results, tissue

LASER = """
subsection Source laser
  set Type = beam
  set Position = 1.2, 1.7, 0
  set Direction = 0.3, 0.1, 1
end
subsection Boundary
  set Outside refractive index = 1
end
"""

CASES = {
    "upwind and diffusion, 2D transient": (tissue(2, "transient"), UPWIND),
    "upwind, 3D stationary": (tissue(3, models="transport"), UPWIND),
    "discontinuous, 2D transient": (tissue(2, "transient", "transport"), DISCONTINUOUS),
    "discontinuous and diffusion, 3D frequency": (
        tissue(3, "frequency") + LASER,
        {**DISCONTINUOUS, "Medium/Refractive index": 1.4, "Output/Sensitivities": "true"}),
}


@pytest.mark.parametrize("case", CASES)
def test_ranks_agree(turbid, case):
    text, settings = CASES[case]
    reference = turbid(text, settings=settings)
    for ranks in (2, 3, 4):
        assert_same_results(turbid(text, settings=settings, ranks=ranks), reference, 1e-8)


def test_output_needs_less_memory_on_each_of_more_ranks(turbid, mock):
    def peak(cells, ranks):
        run = turbid(mock, ranks=ranks, settings={"Domain/Cells": cells, "Models": "wave"})
        size, unit = re.search(r"Peak memory: (\S+) ([MG])B", run.stdout).groups()
        return float(size) * (1000 if unit == "G" else 1)

    if "ASAN_OPTIONS" in os.environ:
        pytest.skip("the address sanitizer holds on to freed memory")
    one, four = (peak("600, 600", ranks) - peak("4, 4", ranks) for ranks in (1, 4))
    assert four < one / 2
