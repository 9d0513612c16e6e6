"""A few of the random scenes of accuracy_study.py."""
import os
from pathlib import Path

import pytest

from accuracy_study import study

PROGRAM = os.environ.get("TURBID_PROGRAM", Path(__file__).resolve().parents[2] / "build/turbid")


@pytest.mark.parametrize("model, seed", [("transport", 0), ("transport", 1), ("transport", 7),
                                         ("transport", 22), ("diffusion", 3), ("diffusion", 5)])
def test_errors_are_covered_and_gross_ones_are_warned_of(tmp_path, model, seed):
    outcome = study(PROGRAM, tmp_path, seed, model)
    ratios = [true / estimate for true, estimate in zip(outcome.true_errors, outcome.estimates)]
    assert outcome.reaches_accuracy
    assert 0.1 < max(ratios) < 3
    assert sum(ratio > 1 for ratio in ratios) <= max(1, len(ratios) / 20)
    assert outcome.is_warned == (outcome.worst_on_coarse_cells > 0.1)
