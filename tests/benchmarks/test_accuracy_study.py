"""A few of the random scenes of accuracy_study.py."""
import os
from pathlib import Path

import pytest

from accuracy_study import study

PROGRAM = os.environ.get("TURBID_PROGRAM", Path(__file__).resolve().parents[2] / "build/turbid")


@pytest.mark.parametrize("model, seed", [("transport", 0), ("transport", 1), ("transport", 20),
                                         ("transport", 21), ("diffusion", 3), ("diffusion", 6)])
def test_errors_are_covered_and_gross_ones_are_warned_of(tmp_path, model, seed):
    chosen, given = study(PROGRAM, tmp_path, seed, model)
    assert not chosen.warns("out of reach")
    for outcome in (chosen, given):
        assert 0.1 < max(outcome.ratios) < 3
        assert sum(ratio > 1 for ratio in outcome.ratios) <= max(1, len(outcome.ratios) / 20)
    assert given.worst > 0.1 or not given.warns("10 % off")
