"""Every model gives the same results on 1 to 4 ranks, with layers that do not divide evenly."""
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
