"""A large run follows a pulse with a few stationary fields in place of steps."""
import signal

import numpy as np
import pytest

from scene import scene
from test_resume import break_run

BLOCK = """
set Dimension = 3
set Problem = transient
subsection Domain
  set Size = 26, 26, 24
  set Cells = 13, 13, 12
end
subsection Medium
  set Absorption = 0.02
  set Scattering = 5
  set Anisotropy = 0.8
  set Refractive index = 1.4
end
subsection Boundary
  set Outside refractive index = 1
end
subsection Source lamp
  set Type = point
  set Position = 7, 13, 3
  set Time profile = exp(-(t - 120)^2/(2*30^2))/(sqrt(2*pi)*30)
end
subsection Detector beside
  set Position = 21, 13, 0
  set Radius = 2
end
subsection Detector behind
  set Face = z+
end
subsection Time
  set End = 2000
end
subsection Output
  set Probes = 15, 15, 11
  set Times = 400, 2000
end
"""
SPEED = 0.299792458 / 1.4


@pytest.fixture(scope="module")
def pulse(module_turbid):
    return module_turbid(BLOCK)


@pytest.mark.parametrize("megahertz", [0.001, 1500])
def test_it_has_the_spectrum_that_the_frequency_domain_gives(turbid, pulse, megahertz):
    assert "follows the pulse" in pulse.stdout and "takes steps" not in pulse.stdout
    steady = turbid(BLOCK, settings={"Problem": "frequency", "Frequency in MHz": megahertz})
    omega = 2e-6 * np.pi * megahertz
    sent = np.exp(-120j * omega - (30 * omega) ** 2 / 2)
    for table, column, where in (("detectors", "power", {"detector": "beside"}),
                                 ("detectors", "power", {"detector": "behind"}),
                                 ("probes", "fluence", {})):
        times, values = (np.array(pulse.column(table, key, **where)) for key in ("t", column))
        (row,) = steady.table(table, **where)
        assert np.trapz(values * np.exp(-1j * omega * times), times) / sent == pytest.approx(
            row[column] * np.exp(-1j * np.radians(row["phase_lag"])), rel=5e-3)


def test_the_noise_of_the_solves_does_not_grow_in_a_dyes_tail(turbid):
    """In this scene it once gave a mode that grew a billionfold."""
    text = scene([24.9526, 14.2631], [59, 34],
                 {"Absorption": 0.00609732, "Scattering": 1.22983, "Refractive index": 1.4},
                 {"lamp": {"Type": "point", "Position": [6.23816, 1.2],
                           "Time profile": "exp(-(t - 30)^2/200)"}},
                 Problem="transient", Models="transport", Time={"End": 800},
                 Region_dye={"Shape": "sphere", "Center": [10.8299, 6.22075], "Radius": 1.78837,
                             "Dye absorption": 0.0232089, "Quantum yield": 0.2,
                             "Lifetime": 141.589},
                 Boundary={"Outside refractive index": 1}, Transport={"Step division": 1},
                 Detector_far={"Position": [18.5812, 0], "Radius": 0.579569},
                 Output={"Sampling interval": 50})
    reduced = turbid(text, settings={"Transport/Azimuthal divisions": 96})
    assert "follows the pulse" in reduced.stdout
    steps = turbid(text, settings={"Transport/Azimuthal divisions": 16, "Time/Step": 10})
    assert reduced.column("detectors", "power", light="emission")[8:] == pytest.approx(
        steps.column("detectors", "power", light="emission")[8:], rel=0.01)


def test_between_mirrors_a_flash_fades_by_beer_and_lambert(turbid):
    """Early and late times take a set of fields each."""
    run = turbid(BLOCK[:BLOCK.index("subsection Detector")], settings={
        "Source lamp/Time profile": "flash", "Medium/Absorption": 0.01, "Time/End": 4000,
        "Boundary/Mirror faces": "x-, x+, y-, y+, z-, z+", "Output/Probes": "15, 15, 11",
        "Output/Sampling interval": 10})
    assert run.stdout.count("follows the pulse") > 1
    for row in run.table("balance")[1:]:
        left = np.exp(-0.01 * SPEED * row["t"])
        assert row["stored"] == pytest.approx(left, rel=1e-2)
        assert row["absorbed"] == pytest.approx(1 - left, abs=1e-3)
    assert run.value("probes", "fluence", t=4000) == pytest.approx(
        SPEED * np.exp(-40 * SPEED) / (26 * 26 * 24), rel=1e-2)


def test_a_stopped_run_finds_its_fields_again_on_other_ranks(turbid, pulse):
    assert break_run(turbid, "out", "checkpoint/model1.source1.state", signal.SIGTERM,
                     settings={"Output/Checkpoint interval": 0}, parameters=BLOCK) == 1
    resumed = turbid(BLOCK, "--resume", output="out", ranks=2)
    for detector in ("beside", "behind"):
        powers = pulse.column("detectors", "power", detector=detector)
        assert resumed.column("detectors", "power", detector=detector) == pytest.approx(
            powers, rel=1e-2, abs=1e-3 * max(powers))


def test_given_lines_take_fields_too(turbid, pulse):
    lines = {f"Transport/Lines along {axis}": ", ".join(map(str, range(0, size + 1, 2)))
             for axis, size in zip("xyz", (26, 26, 24))}
    run = turbid(BLOCK, settings=lines | {"Domain/Cells": "3, 3, 3"})
    assert "follows the pulse" in run.stdout
    expected = pulse.column("detectors", "power", detector="behind")
    assert run.column("detectors", "power", detector="behind") == pytest.approx(
        expected, abs=5e-3 * max(expected))
