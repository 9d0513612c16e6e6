"""On given cells, unset settings suit the readings, each reading has its error, and one that is
far off gets a warning with its true cause."""
import re
from pathlib import Path

import pytest
from pytest import approx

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
    return re.findall(r"More than 10 % off, because of (the [a-z ]+)", run.stderr)


def assert_covers(run, truth, noise, **where):
    (row,) = run.table("detectors", **where)
    assert abs(row["power"] - truth) <= row["error"] * (row["power"] or truth) + noise * truth
    return row


@pytest.mark.parametrize("degree", ["", 3])
def test_a_reading_close_to_a_source(turbid, degree):
    run = on_cells(turbid, "short_separation", "6, 6, 6", **{"Transport/Scattering degree": degree})
    assert assert_covers(run, 1.5e-4, 0.02, detector="at1.9")["power"] >= 0
    assert causes(run) == ["the cells"] and "detector at1.9" in run.stderr


def test_a_region_thinner_than_a_cell(turbid):
    run, fine = turbid(FILM), turbid(FILM, settings={"Domain/Cells": "1, 400"})
    assert causes(run) == causes(turbid(FILM, ranks=2)) == ["the cells"] and not fine.stderr
    assert assert_covers(run, fine.value("detectors", "power"), 0.002)["error"] < 1


def test_too_few_directions_behind_a_void(turbid):
    assert causes(turbid(CLOUD_IN_A_VOID)) == ["the directions"]
    assert not causes(turbid(CLOUD_IN_A_VOID, settings={"Transport/Azimuthal divisions": 256}))


@pytest.mark.parametrize("case, cells, key, cause, where, truth", [
    ("thin_slab", "1, 1, 10", {"Transport/Scattering degree": 1}, "the scattering degree",
     {"detector": "front"}, 0.00496),
    ("pulse_tail", "1, 1, 20", {"Time/Step": 100, "Output/Sampling interval": 500},
     "the time steps", {"detector": "back", "t": 2000}, 1.3663e-10)])
def test_a_setting_is_chosen_unless_it_is_given(turbid, case, cells, key, cause, where, truth):
    assert cause in causes(on_cells(turbid, case, cells, **key))
    run = on_cells(turbid, case, cells)
    assert cause not in causes(run)
    assert assert_covers(run, truth, 0.005, **where)["power"] == approx(truth, rel=0.08)


@pytest.mark.parametrize("case, cells, where, truth", [
    ("single_fibre", "20, 20, 10", {"detector": "d0"}, 0.0033432),
    ("clear_dye_block", "4, 4, 6", {"detector": "top", "light": "emission"}, 0.011107)])
def test_light_that_has_hardly_scattered_is_right(turbid, case, cells, where, truth):
    run = on_cells(turbid, case, cells)
    assert assert_covers(run, truth, 0.02, **where)["power"] == approx(truth, rel=0.07)


def test_a_formula_is_averaged_over_each_cell(turbid):
    """The layer holds no cell's center."""
    clear = {"Medium/Scattering": 0, "Region film/Absorption": 0,
             "Region film/Upper corner": "10, 0.001",
             "Medium/Absorption": "y > 3 && y < 3.25 ? 2 : 0", "Detector front/Face": "y+"}
    row = assert_covers(turbid(FILM, settings=clear), 0.6065, 1e-4)
    assert row["power"] == approx(0.6065, rel=0.05)


def test_a_field_that_falls_below_zero_gets_a_warning(turbid):
    dark = {"Medium/Absorption": 5, "Medium/Scattering": 0, "Source lamp/Type": "diffuse"}
    assert "falls below 0" in turbid(FILM, settings=dark).stderr
    assert "falls below 0" not in turbid(FILM, settings=dark | {"Domain/Cells": "1, 200"}).stderr


def test_no_reading_is_negative_or_comes_before_the_light(turbid):
    """Light needs 10 mm * 1.4/c = 46.7 ps to cross the slab."""
    run = turbid(FILM, settings={
        "Problem": "transient", "Time/End": 100, "Output/Sampling interval": 5,
        "Source lamp/Time profile": "flash", "Medium/Refractive index": 1.4,
        "Detector front/Face": "y+", "Output/Probes": "5, 5"})
    for table, column, arrival in (("detectors", "power", 46.7), ("probes", "fluence", 23.3)):
        rows = run.table(table)
        assert min(row[column] for row in rows) == 0 < rows[-1][column]
        assert {(row[column], row["error"]) for row in rows if row["t"] < arrival} == {(0, 0)}


def test_a_warning_at_many_wavelengths_is_one(turbid):
    run = turbid(FILM, settings={"Wavelengths": "600, 700, 800",
                                 "Medium/Scattering": "700/wavelength"})
    assert causes(run) == ["the cells"]


def test_paths_and_times_of_flight_have_errors_that_cover_them(turbid):
    wishes = {"Output/Sensitivities": "true", "Output/Time of flight": "true"}
    coarse, fine = (turbid(FILM, settings={**wishes, "Domain/Cells": f"1, {n}"})
                    for n in (25, 2000))
    for table, column, error in (("path_lengths", "path_length", "error"),
                                 ("detectors", "mean_time", "mean_time_error"),
                                 ("detectors", "time_variance", "time_variance_error")):
        for row, truth in zip(coarse.table(table), fine.column(table, column), strict=True):
            true_error = abs(1 - truth / row[column])
            assert true_error <= row[error] < 2 * true_error + 0.03


def test_the_check_can_be_switched_off_and_changes_no_result(turbid):
    checked, unchecked = turbid(FILM), turbid(FILM, settings={"Output/Check resolution": "false"})
    assert not causes(unchecked)
    assert checked.column("detectors", "power") == unchecked.column("detectors", "power")
    assert checked.table("convergence") == unchecked.table("convergence")


@pytest.mark.parametrize("case, cells", [("thin_epidermis", "1, 1, 500"),
                                         ("clear_layer_2d", "80, 60")])
def test_a_sound_run_stays_quiet(turbid, case, cells):
    assert not on_cells(turbid, case, cells).stderr
