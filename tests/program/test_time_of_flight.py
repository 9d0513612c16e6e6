"""The mean and variance of the time of flight, against closed forms, pulses and modulated light."""
import cmath
import math

import numpy as np
import pytest

from test_fluorescence import DYED_LUMP, MODELS
from test_windows import DOME
from tissue import UPWIND, assert_same_results, tissue

TIMES = {"Output/Time of flight": "true"}
SPEED = 0.299792458 / 1.5
SLAB = """
set Models = transport, diffusion
subsection Domain
  set Size = 1, 20
  set Cells = 1, 200
end
subsection Boundary
  set Mirror faces = x-, x+
end
subsection Medium
  set Absorption = 0.02
  set Refractive index = 1.5
end
subsection Source light
  set Type = plane beam
  set Face = y-
end
subsection Detector back
  set Face = y+
end
"""


def times(run, **where):
    return np.array([(row["mean_time"], row["time_variance"])
                     for row in run.table("detectors", **where)])


def test_light_that_bounces_in_a_clear_slab(turbid):
    run = turbid(SLAB, settings=TIMES | {"Boundary/Outside refractive index": 1})
    crossing = 20 / SPEED
    kept = (0.04 * math.exp(-0.02 * 20))**2
    truth = crossing * (1 + 2 * kept / (1 - kept)), 4 * crossing**2 * kept / (1 - kept)**2
    np.testing.assert_allclose(times(run), [truth, truth], rtol=1e-8)


def test_diffusion_through_a_slab(turbid):
    run = turbid(SLAB, settings=TIMES | {"Models": "diffusion", "Medium/Scattering": 1,
                                         "Source light/Type": "diffuse", "Diffusion/Degree": 2})
    diffusivity = 1 / (2 * 1.02)

    def log_of_transmission(rate):
        k = cmath.sqrt((0.02 + rate / SPEED) / diffusivity)
        edge = k * math.pi / 2 * diffusivity
        return cmath.log(k / ((1 + edge**2) * cmath.sinh(20 * k) + 2 * edge * cmath.cosh(20 * k)))

    change = log_of_transmission(1e-6j) - log_of_transmission(0)
    np.testing.assert_allclose(times(run), [(-change.imag / 1e-6, -2 * change.real / 1e-12)],
                               rtol=1e-6)


@pytest.mark.parametrize("dimension, source", [
    (2, {"Source lamp/Type": "point", "Source lamp/Position": "2, 1", "Source lamp/Radius": ""}),
    (2, {"Volume source/Function expression": "(1 + xi2) * x"}),
    (3, {"Source lamp/Type": "beam", "Source lamp/Direction": "0.3, 0, 1"})])
def test_they_are_the_slope_and_the_bend_of_modulated_light(turbid, dimension, source):
    settings = DYED_LUMP | source | {"Region lump/Refractive index": 1.3 if dimension == 2 else 1}
    steady = turbid(tissue(dimension), settings=settings | TIMES)
    slow = turbid(tissue(dimension), settings=settings | {
        "Problem": "frequency", "Frequency in MHz": 20})
    omega = 2 * math.pi * 20e-6
    dimming = np.divide(steady.column("detectors", "power"), slow.column("detectors", "power"))
    truth = np.transpose([np.radians(slow.column("detectors", "phase_lag")) / omega,
                          2 * np.log(dimming) / omega**2])
    np.testing.assert_allclose(times(steady), truth, rtol=1e-4)


def test_they_are_the_moments_of_a_pulse(turbid):
    settings = DYED_LUMP | {"Source lamp/Type": "beam", "Source lamp/Direction": "0, 1",
                            "Transport/Tolerance": 1e-6}
    steady = turbid(tissue(), settings=settings | TIMES)
    pulse = turbid(tissue(problem="transient"), settings=settings | {
        "Time/End": 300, "Time/Step": "", "Output/Times": 300, "Output/Sampling interval": 1,
        "Transport/Step division": 4,
        "Source lamp/Time profile": "exp(-(t - 20)^2 / 32) / sqrt(32 * pi)"})
    for row in steady.table("detectors"):
        where = {key: row[key] for key in ("model", "light", "detector")}
        t, power = (np.array(pulse.column("detectors", name, **where)) for name in ("t", "power"))
        mean = np.average(t, weights=power)
        assert power.sum() == pytest.approx(row["power"], rel=2e-4)
        assert mean - 20 == pytest.approx(row["mean_time"], rel=3e-4)
        assert np.average((t - mean)**2, weights=power) - 16 == pytest.approx(
            row["time_variance"], rel=2e-3)


def test_weak_channels_are_right_at_the_usual_tolerance_and_darker_ones_are_left_empty(turbid):
    strip = "set Models = transport" + SLAB.split("diffusion")[1] + "".join(
        f"subsection Detector at{y}\n set Position = 0, {y}\n set Radius = 1\nend\n"
        for y in (5, 20, 35, 45))
    settings = TIMES | {"Domain/Size": "15, 90", "Domain/Cells": "15, 90", "Medium/Scattering": 1,
                        "Boundary/Mirror faces": "x+", "Medium/Absorption": 0.07,
                        "Transport/Azimuthal divisions": 16}
    usual = turbid(strip, settings=settings)
    exact = turbid(strip, settings=settings | {"Transport/Tolerance": 1e-12})
    assert usual.value("detectors", "power", detector="at45") < 1e-9
    assert usual.value("detectors", "mean_time", detector="back") == ""
    for name in ("at5", "at20", "at35", "at45"):
        np.testing.assert_allclose(times(usual, detector=name), times(exact, detector=name),
                                   rtol=1e-3)


def test_windows_keep_them(turbid):
    settings = TIMES | {"Output/Sensitivities": "false", "Output/Write VTU": "false",
                        "Transport/Azimuthal divisions": 8}
    whole = turbid(DOME, settings=settings | {"Output/Floor": 0}).table("detectors")
    windows = turbid(DOME, settings=settings, ranks=2)
    pairs = [pair for pair in zip(windows.table("detectors"), whole) if pair[0]["mean_time"] != ""]
    assert {truth["power"] for truth in whole if truth["power"] > 1e-8} <= {
        truth["power"] for _, truth in pairs}
    assert set(windows.column("detectors", "mean_time", detector="dark")) == {""}
    for row, truth in pairs:
        for column in ("mean_time", "time_variance"):
            assert row[column] == pytest.approx(truth[column], rel=1e-3)


def test_ranks_an_accuracy_and_a_checkpoint_keep_them(turbid):
    settings = TIMES | DYED_LUMP
    run = turbid(tissue(), settings=settings, output="out")
    found = times(run)
    assert_same_results(turbid(tissue(), settings=settings, ranks=2), run, 1e-6)
    resumed = turbid(tissue(), "--resume", settings=settings, output="out")
    assert "Solving" not in resumed.stdout
    np.testing.assert_array_equal(times(resumed), found)
    chosen = turbid(tissue(models="diffusion"), settings=settings | {"Accuracy": 0.01})
    fine = turbid(tissue(models="diffusion"), settings=settings | {"Domain/Cells": "72, 88"})
    np.testing.assert_allclose(times(chosen), times(fine), rtol=0.01)


@pytest.mark.parametrize("problem", ["frequency", "transient"])
def test_other_regimes_refuse_them(turbid, problem):
    assert "Output/Time of flight" in turbid(tissue(problem=problem), settings=TIMES,
                                             status=2).stderr


def test_the_upwind_scheme_says_that_it_has_none(turbid):
    run = turbid(tissue(), settings=TIMES | UPWIND)
    assert "gives no Time of flight" in run.stdout + run.stderr
    assert [run.value("detectors", "mean_time", model=model, detector="back") == ""
            for model in MODELS] == [True, False]
