"""Transport/Precision: single agrees with double, and is refused where it is not offered."""
import pytest

from tissue import UPWIND, assert_same_results, tissue

SINGLE = {"Transport/Precision": "single"}


def test_single_agrees_with_double(turbid):
    pulse = tissue(problem="transient", models="transport")
    single = turbid(pulse, settings={**UPWIND, **SINGLE})
    assert "Rounding in single precision" in single.stdout
    assert_same_results(single, turbid(pulse, settings=UPWIND), 1e-4)


@pytest.mark.parametrize("problem, scheme, cause", [
    ("stationary", UPWIND, "is for transient problems"),
    ("transient", {}, "is for the upwind scheme")])
def test_single_is_refused_elsewhere(turbid, problem, scheme, cause):
    run = turbid(tissue(problem=problem), settings={**scheme, **SINGLE}, status=2)
    assert "Transport/Precision" in run.stderr and cause in run.stderr
