"""--refine finds the order of a method, and a limit that is nearer the truth than any level."""
import math
import os

from pytest import approx

from tissue import UPWIND, tissue

GLOWING_SLAB = """
set Models = diffusion
subsection Domain
  set Size = 1, 10
  set Cells = 1, 8
end
subsection Medium
  set Absorption = 0.1
  set Scattering = 0.9
end
subsection Boundary
  set Mirror faces = x-, x+
end
subsection Volume source
  set Function expression = 1/(2*pi)
end
subsection Output
  set Probes = 0.5, 5
end
"""


def test_order_and_limit_against_a_closed_form(turbid):
    diffusivity, k = 0.5, math.sqrt(0.1 / 0.5)
    exact = 10 * (1 - 1 / (math.cosh(5 * k) + math.pi / 2 * diffusivity * k * math.sinh(5 * k)))
    run = turbid(GLOWING_SLAB, "--refine", 3)
    rows = run.table("refinement", kind="probe")
    assert [row["spacing"] for row in rows] == [1, 0.5, 0.25]
    assert [row["order"] for row in rows] == ["", "", approx(2, abs=0.1)]
    finest = rows[-1]
    assert abs(finest["extrapolated"] - exact) < abs(finest["value"] - exact) / 10
    assert finest["error"] == approx(abs(finest["value"] / exact - 1), rel=0.1)
    assert "extrapolated" in run.stdout and (run.output / "level_3/solution.h5").exists()


def test_a_given_step_is_halved_too(turbid):
    text = tissue(problem="transient", models="transport")
    refined = turbid(text, "--refine", 2, settings=UPWIND)
    direct = turbid(text, settings={**UPWIND, "Domain/Cells": "18, 22", "Time/Step": 0.2})
    assert refined.column("refinement", "value", kind="detector", level=2, t=12) == approx(
        direct.column("detectors", "power", t=12), rel=1e-12)


def test_levels_beyond_the_memory_are_refused_before_any_work(turbid):
    run = turbid(GLOWING_SLAB, "--refine", 20, status=2)
    assert "level 20" in run.stderr and "memory" in run.stderr and not run.output.exists()


def test_a_refinement_resumes(turbid, mock):
    turbid(mock, "--refine", 2, output="out", status=-9, env={**os.environ, "MOCK_FAULT": "kill"})
    run = turbid(mock, "--refine", 2, "--resume", output="out")
    assert run.stdout.count("Solving") == 7
    assert run.column("refinement", "level", kind="detector") == [1, 2] * 4
