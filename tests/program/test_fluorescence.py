"""The light of a dye against closed forms, in both models and all regimes."""
import cmath
import math
import signal

import numpy as np
import pytest

from test_resume import OFTEN, break_run
from tissue import UPWIND, assert_same_results, tissue

MODELS = ("transport", "diffusion")
SPEED = 0.299792458 / 1.4
ABSORPTION, DYE, YIELD, LIFETIME, EMISSION_ABSORPTION = 0.03, 0.02, 0.4, 150, 0.06
SCATTERING, EMISSION_SCATTERING = 1.5, 0.8
MODULATED = {"Problem": "frequency", "Frequency in MHz": 800}
RATE = 2j * math.pi * 800e-6
DYED_LUMP = {"Region lump/Dye absorption": 0.3, "Region lump/Quantum yield": 0.5,
             "Region lump/Lifetime": 6, "Medium/Emission absorption": 0.02,
             "Medium/Emission anisotropy": 0.2}


def endless(dimension, source, cells=8):
    """Mirrors all round. The probes are at the ends of x."""
    rest = ", 1" * (dimension - 1)
    return f"""
set Dimension = {dimension}
set Models = transport, diffusion
subsection Domain
  set Size = 8{rest}
  {f"set Cells = {cells}{rest}" if cells else ""}
end
subsection Boundary
  set Mirror faces = {", ".join(axis + end for axis in "xyz"[:dimension] for end in "-+")}
end
subsection Medium
  set Absorption = {ABSORPTION}
  set Scattering = {SCATTERING}
  set Refractive index = 1.4
  set Dye absorption = {DYE}
  set Quantum yield = {YIELD}
  set Lifetime = {LIFETIME}
  set Emission absorption = {EMISSION_ABSORPTION}
  set Emission scattering = {EMISSION_SCATTERING}
end
subsection Output
  set Probes = 0{rest}; 8{rest}
end
{source}
"""


def bulb(dimension):
    return f"""
subsection Source bulb
  set Type = point
  set Position = 3.3{", 0.4" * (dimension - 1)}
end
"""


def with_lag(row, column):
    return cmath.rect(row[column], -math.radians(row.get("phase_lag", 0)))


def response(model, dimension, absorption, scattering, rate, k):
    """The fluence of an isotropic source cos(k x), in an endless medium that scatters evenly."""
    removal = absorption + rate / SPEED
    if model == "diffusion" or k == 0:
        return 1 / (removal + k * k / (dimension * (absorption + scattering)))
    total = removal + scattering
    uncollided = cmath.atan(k / total) / k if dimension == 3 else 1 / cmath.sqrt(total**2 + k * k)
    return uncollided / (1 - scattering * uncollided)


def emitted_wave(model, dimension, rate, k):
    return (response(model, dimension, ABSORPTION + DYE, SCATTERING, rate, k) * DYE * YIELD
            / (1 + rate * LIFETIME)
            * response(model, dimension, EMISSION_ABSORPTION, EMISSION_SCATTERING, rate, k))


def wave_errors(run, model, dimension, rate):
    """Of both probes, for a radiance of 1 + cos(pi x / 8) from each volume."""
    mean, wave = (2 * (dimension - 1) * math.pi * emitted_wave(model, dimension, rate, k)
                  for k in (0, math.pi / 8))
    rows = run.table("probes", model=model, light="emission")
    return [abs(with_lag(row, "fluence") / truth - 1)
            for row, truth in zip(rows, (mean + wave, mean - wave), strict=True)]


WAVE = "subsection Volume source\n  set Function expression = 1 + cos(pi * x / 8)\nend"


@pytest.mark.parametrize("dimension, rate", [(2, 0), (2, RATE), (3, RATE)])
def test_a_wave_of_light_in_an_endless_medium(turbid, dimension, rate):
    run = turbid(endless(dimension, WAVE, cells=48), settings=MODULATED if rate else {})
    for model in MODELS:
        assert max(wave_errors(run, model, dimension, rate)) < 5e-4


def test_an_accuracy_holds_for_the_emitted_light(turbid):
    run = turbid(endless(2, WAVE, cells=None), settings={"Accuracy": 0.002})
    for model in MODELS:
        estimates = run.column("probes", "error", model=model, light="emission")
        for error, estimate in zip(wave_errors(run, model, 2, 0), estimates, strict=True):
            assert error <= estimate <= 0.002


def test_a_pulse_passes_through_three_stores_in_turn(turbid):
    run = turbid(endless(2, bulb(2)), settings={
        "Problem": "transient", "Time/End": 600, "Output/Sampling interval": 100,
        "Source bulb/Time profile": "exp(-(t - 20)^2 / 32) / sqrt(32 * pi)",
        "Transport/Azimuthal divisions": 8, "Transport/Tolerance": 1e-7})
    rates = [(ABSORPTION + DYE) * SPEED, 1 / LIFETIME, EMISSION_ABSORPTION * SPEED]

    def passed(time, rates):
        return YIELD * DYE / (ABSORPTION + DYE) * (1 - sum(
            math.exp(8 * rate**2 - rate * (time - 20))
            * math.prod(r / (r - rate) for r in rates if r != rate) for rate in rates))

    for model in MODELS:
        for row in run.table("balance", model=model, light="emission")[1:]:
            assert row["injected"] == pytest.approx(passed(row["t"], rates[:2]), rel=1e-3)
            assert row["absorbed"] == pytest.approx(passed(row["t"], rates), rel=1e-3)
            assert row["absorbed"] + row["stored"] == pytest.approx(row["injected"], rel=1e-5)


@pytest.mark.parametrize("dimension", [2, 3])
def test_each_region_emits_its_share_with_its_own_lifetime(turbid, dimension):
    """The lump cuts cells, so that some hold both dyes."""
    settings = DYED_LUMP | {"Medium/Dye absorption": 0.01, "Medium/Quantum yield": 0.9,
                            "Medium/Lifetime": 700, "Region lump/Refractive index": 4 - dimension}
    run = turbid(tissue(dimension, "frequency"), settings=settings)
    rate = 2j * math.pi * 500e-6
    shares = {"medium": 0.9 * 0.01 / 0.06 / (1 + 700 * rate),
              "lump": 0.5 * 0.3 / 0.5 / (1 + 6 * rate)}
    for model in MODELS:
        emitted = sum(with_lag(row, "absorbed") * shares[row["region"]]
                      for row in run.table("absorption", model=model, light="excitation"))
        injected = run.value("balance", "injected", model=model, light="emission")
        assert injected == pytest.approx(abs(emitted), rel=1e-9)
    assert "light that enters differs" not in run.stdout + run.stderr


PULSE = tissue(problem="transient")


@pytest.fixture(scope="module")
def pulse(module_turbid):
    return module_turbid(PULSE, settings=DYED_LUMP)


def test_two_ranks_give_the_same(turbid, pulse):
    assert_same_results(turbid(PULSE, settings=DYED_LUMP, ranks=2), pulse, 1e-8)


def test_a_pulse_resumes_with_the_state_of_its_dye(turbid, pulse):
    for model in (1, 2):
        break_run(turbid, "out", f"checkpoint/emission.model{model}.source1.snapshot1",
                  signal.SIGTERM, *["--resume"][:model - 1], settings=DYED_LUMP | OFTEN)
    resumed = turbid(PULSE, "--resume", output="out", settings=DYED_LUMP)
    assert "Resuming at" in resumed.stdout
    assert_same_results(resumed, pulse, 1e-12)


def test_a_dye_far_below_the_peak_is_excited_as_exactly_as_a_detector_is_lit(turbid):
    deep = {"Domain/Size": "4.5, 60", "Domain/Cells": "3, 60", "Region lump/Center": "3, 45",
            "Detector back/Position": "3, 0", "Detector side/Face": "y-", "Models": "transport"}
    usual, exact = (turbid(tissue(), settings=DYED_LUMP | deep | {"Transport/Tolerance": tolerance})
                    .value("balance", "injected", light="emission") for tolerance in (1e-6, 1e-12))
    assert exact < 1e-9
    assert usual == pytest.approx(exact, rel=1e-3, abs=0)


@pytest.mark.parametrize("problem", ["stationary", "transient"])
def test_a_dye_without_yield_leaves_darkness(turbid, problem):
    run = turbid(tissue(problem=problem),
                 settings=DYED_LUMP | {"Region lump/Quantum yield": 0, "Time/Step": 6} | OFTEN)
    assert not np.any(run.column("detectors", "power", light="emission"))


def test_the_upwind_scheme_refuses_it(turbid):
    run = turbid(tissue(), settings=DYED_LUMP | UPWIND, status=2)
    assert "fluorescence" in run.stderr
    assert not run.output.exists()
