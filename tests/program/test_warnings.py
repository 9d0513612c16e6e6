"""On given cells, a reading that is far off gets a warning with its true cause."""
import re
from pathlib import Path

import pytest

REFERENCES = Path(__file__).parent / "references"

CLOUD_IN_A_VOID = """
subsection Domain
  set Size = 44, 44
  set Cells = 44, 44
end
subsection Region cloud
  set Shape = box
  set Lower corner = 20, 20
  set Upper corner = 24, 24
  set Scattering = 1
end
subsection Transport
  set Azimuthal divisions = 16
end
subsection Source lamp
  set Position = 22, 0
  set Direction = 0, 1
end
subsection Detector side
  set Position = 44, 29
  set Radius = 1
end
"""

FILM = """
subsection Domain
  set Size = 10, 10
  set Cells = 1, 4
end
subsection Medium
  set Absorption = 0.01
  set Scattering = 1
end
subsection Region film
  set Shape = box
  set Lower corner = 0, 0
  set Upper corner = 10, 0.1
  set Absorption = 8
end
subsection Boundary
  set Mirror faces = x-, x+
end
subsection Source lamp
  set Type = plane beam
  set Face = y-
end
subsection Detector front
  set Face = y-
end
"""


@pytest.fixture
def turbid(turbid):
    """With the check on, as users have it."""
    return lambda text, settings={}, **launch: turbid(
        text, settings={"Output/Check resolution": "true", **settings}, **launch)


def on_cells(turbid, case, cells, **settings):
    return turbid(REFERENCES / f"{case}.prm",
                  settings={"Accuracy": "", "Domain/Cells": cells, **settings})


def causes(run):
    return re.findall(r"The reading of .* The cause (?:is|would be) (the [a-z ]+)", run.stderr)


@pytest.mark.parametrize("degree", ["", 3])
def test_a_reading_close_to_a_source(turbid, degree):
    """It is 1.5e-4. With all slopes it comes out negative, and else far too high."""
    run = on_cells(turbid, "short_separation", "6, 6, 6", **{"Transport/Scattering degree": degree})
    assert abs(run.value("detectors", "power", detector="at1.9") / 1.5e-4 - 1) > 1
    assert causes(run) == ["the cells"] and "mm from the source" in run.stderr


def test_a_region_thinner_than_a_cell(turbid):
    run = turbid(FILM)
    assert causes(run) == ["the cells"] and "region film is 0.1 mm thick" in run.stderr
    assert causes(turbid(FILM, ranks=2)) == ["the cells"]
    assert not turbid(FILM, settings={"Domain/Cells": "1, 400"}).stderr


def test_too_few_directions_behind_a_void(turbid):
    assert causes(turbid(CLOUD_IN_A_VOID)) == ["the directions"]
    assert not causes(turbid(CLOUD_IN_A_VOID, settings={"Transport/Azimuthal divisions": 256}))


def test_too_low_a_degree(turbid):
    run = on_cells(turbid, "thin_slab", "1, 1, 10")
    assert run.value("detectors", "power", detector="front") > 1.1 * 0.00496
    assert causes(run) == ["the scattering degree"]


def test_the_tail_of_a_pulse(turbid):
    run = on_cells(turbid, "pulse_tail", "1, 1, 20")
    assert run.value("detectors", "power", detector="back", t=2000) < 0.9 * 1.3663e-10
    assert causes(run) == ["the time steps"] and "tail" in run.stderr


def test_the_check_can_be_switched_off_and_changes_no_result(turbid):
    checked, unchecked = turbid(FILM), turbid(FILM, settings={"Output/Check resolution": "false"})
    assert not causes(unchecked)
    for name in ("detectors", "convergence"):
        assert checked.table(name) == unchecked.table(name)


@pytest.mark.parametrize("case, cells", [("thin_epidermis", "1, 1, 500"),
                                         ("clear_layer_2d", "80, 60")])
def test_a_sound_run_stays_quiet(turbid, case, cells):
    assert not on_cells(turbid, case, cells).stderr
