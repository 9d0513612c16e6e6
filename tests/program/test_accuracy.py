"""Runs that choose their own resolution and estimate their errors."""
import math
import resource
import signal
import time
from pathlib import Path

import nibabel
import numpy as np
import pytest
from pytest import approx

from conftest import TIME_LIMIT, report
from exact_slab import Slab
from tissue import UPWIND, assert_same_results

BLOCK = """
set Models = transport, diffusion
subsection Domain
  set Size = 16, 10
end
subsection Medium
  set Absorption = 0.02
  set Scattering = 2
  set Anisotropy = 0.5
  set Refractive index = 1.4
end
subsection Region film
  set Shape = box
  set Lower corner = 0, 0
  set Upper corner = 16, 0.02
  set Absorption = 2
end
subsection Source lamp
  set Position = 4, 0
  set Direction = 0, 1
end
subsection Detector near
  set Position = 5, 0
  set Radius = 0.2
end
subsection Detector far
  set Position = 13, 0
  set Radius = 1
end
subsection Output
  set Probes = 8, 5
  set Write VTU = false
end
"""
PULSE = {"Problem": "transient", "Time/End": 150, "Accuracy": 0.1, "Output/Sampling interval": 50,
         "Source lamp/Time profile": "exp(-(t - 30)^2/200)", "Domain/Cells": "8, 5"}
SECOND_SOURCE = "subsection Source bulb\n set Type = point\n set Position = 12, 3\nend\n"
TABLES = {"detectors": "power", "probes": "fluence", "absorption": "absorbed"}


@pytest.fixture(scope="module")
def block(module_turbid):
    return module_turbid(BLOCK, settings={"Output/Sensitivities": "true"})


def test_without_cells_every_reading_is_within_two_per_cent_and_the_run_is_quiet(turbid, block):
    finer = turbid(BLOCK, settings={"Accuracy": 0.002})
    for table, column in TABLES.items():
        for row, truth in zip(block.table(table), finer.column(table, column)):
            assert abs(row[column] / truth - 1) <= row["error"] + 0.002
            assert 0 < row["error"] <= 0.02
    assert "transport:" not in block.stderr and block.stdout.count("Chose, in") == 2


def test_the_fields_show_a_thin_layer_and_hold_its_power(block):
    in_film = block.array("medium/region") == 1
    assert in_film.sum(axis=0).min() >= 1
    fluence = block.array("models/transport/lamp/fluence").reshape(in_film.shape)
    area = 16 * 10 / in_film.size
    assert 2 * area * fluence[in_film].sum() == approx(
        block.value("absorption", "absorbed", model="transport", region="film"), rel=1e-6)
    sensitivity = block.array("models/transport/lamp/sensitivity/far/absorption")
    far = {"model": "transport", "detector": "far"}
    assert -sensitivity.sum() / block.value("detectors", "power", **far) == approx(
        sum(block.column("path_lengths", "path_length", **far)))


def test_the_comparison_and_the_report_say_what_is_beyond_the_errors(turbid, block):
    for row in (row for row in block.table("comparison") if row["error"] != ""):
        errors = row["error"] * row["value"] + row["reference_error"] * row["reference_value"]
        difference = abs(row["value"] - row["reference_value"])
        assert row["beyond_errors"] == ("yes" if difference > errors else "no")
    assert block.value("comparison", "beyond_errors", name="near") == "yes"
    # Without scattering, both models are Beer's law.
    clear = turbid(BLOCK, settings={"Medium/Scattering": 0})
    assert clear.value("comparison", "beyond_errors", kind="absorbed", name="film") == "no"
    report(block.output)
    page = (block.output / "report.html").read_text("utf-8")
    assert "Beyond the errors" in page and "Error, transport (%)" in page


def test_the_tail_of_a_pulse_is_within_its_errors_of_the_exact_one(turbid):
    run = turbid(Path(__file__).parent / "references/pulse_tail.prm",
                 settings={"Accuracy": 0.05, "Time/End": 1000, "Output/Sampling interval": 250})
    rows = [row for row in run.table("detectors") if row["detector"] == "back" and row["t"] > 0]
    exact = Slab(10, 10, 0.9, 1.4).transmitted([row["t"] for row in rows], 0.02, 5, 1)
    assert len(rows) == 4
    for row, power in zip(rows, exact):
        assert abs(row["power"] / power - 1) <= row["error"] <= 0.05


def test_given_cells_are_only_those_of_the_fields(turbid, block):
    run = turbid(BLOCK, settings={"Accuracy": 0.02, "Domain/Cells": "3, 2"})
    assert run.array("medium/region").shape == (2, 3)
    assert run.column("detectors", "power") == approx(block.column("detectors", "power"), rel=1e-6)


@pytest.mark.parametrize("settings", [{}, PULSE], ids=["steady", "pulse"])
def test_the_written_resolution_repeats_the_run(turbid, settings):
    chosen = turbid(BLOCK, settings=settings, output="first")
    fixed = turbid(BLOCK + "include first/resolution.prm\n", settings=settings)
    assert "Chose" not in fixed.stdout
    for table, column in TABLES.items():
        assert fixed.column(table, column) == approx(chosen.column(table, column), rel=1e-9)
        assert set(fixed.column(table, "error")) == {""}


def test_ranks_agree(turbid):
    settings = {"Problem": "frequency", "Frequency in MHz": 400, "Transport/Tolerance": 1e-8,
                "Domain/Cells": "9, 7", "Accuracy": 0.03, "Output/Sensitivities": "true"}
    assert_same_results(turbid(BLOCK + SECOND_SOURCE, settings=settings, ranks=2),
                        turbid(BLOCK + SECOND_SOURCE, settings=settings), 1e-5)


def test_a_pulse_resumes_without_another_search(turbid):
    settings = {**PULSE, "Models": "transport", "Output/Checkpoint interval": 0}
    text = BLOCK + SECOND_SOURCE
    state = turbid.directory / "out/checkpoint/model1.source2.state"
    with turbid.start(text, output="out", settings=settings) as process:
        while process.poll() is None and not state.exists():
            time.sleep(1e-3)
        process.send_signal(signal.SIGTERM)
        process.communicate(timeout=TIME_LIMIT)
    settings["Output/Checkpoint interval"] = 600
    resumed = turbid(text, "--resume", output="out", settings=settings)
    assert "Resuming at" in resumed.stdout and "Chose" not in resumed.stdout
    unbroken = turbid(text, settings=settings)
    assert_same_results(resumed, unbroken, 1e-9)
    assert len({(run.output / "resolution.prm").read_text() for run in (resumed, unbroken)}) == 1


@pytest.mark.parametrize("surface", ["smooth", "staircase"])
def test_a_scan_is_split_near_the_optodes_and_joined_far_away(turbid, surface):
    x, y = np.meshgrid(np.arange(120) + 0.5, np.arange(120) + 0.5, indexing="ij")
    radius = np.hypot(x - 60, y - 60)
    labels = (radius < 58).astype(np.uint8) + (radius < 50)
    nibabel.Nifti1Image(labels[..., None], np.diag([0.5, 0.5, 0.5, 1])).to_filename(
        turbid.directory / "disc.nii")
    text = f"""
subsection Domain
  set Label volume = disc.nii
  set Surface = {surface}
end
subsection Medium
  set Scattering = 1
end
subsection Region rind
  set Label = 1
  set Absorption = 0.02
end
subsection Region core
  set Label = 2
  set Absorption = 0.1
end
subsection Source lamp
  set Position = 30, 0
  set On surface = true
end
subsection Detector near
  set Position = 33, 0
  set On surface = true
  set Radius = 0.6
end
"""
    run = turbid(text, settings={"Accuracy": 0.01})
    truth = turbid(text, settings={"Domain/Subdivisions": 4})
    for table in ("detectors", "absorption"):
        for row, value in zip(run.table(table), truth.column(table, TABLES[table])):
            assert row[TABLES[table]] == approx(value, rel=row["error"] + 0.002)
    lines = (run.output / "resolution.prm").read_text().split("Lines along x =")[1].split("\n")[0]
    widths = np.diff([float(line) for line in lines.split(",")])
    assert widths.min() < 0.3 and widths.max() > 0.9
    assert run.array("medium/region").shape == (120, 120)


@pytest.mark.parametrize("settings, limit", [
    ({"Output/Probes": "4, 0.5"}, "refining does not help"),
    ({"Transport/Azimuthal divisions": 4}, "the directions, which the input fixes")])
def test_what_is_out_of_reach_is_named(turbid, settings, limit):
    run = turbid(BLOCK, settings={"Models": "transport", **settings})
    assert "out of reach" in run.stderr and limit in run.stderr
    assert max(run.column("probes", "error") + run.column("detectors", "error")) > 0.02


def test_memory_limits_the_search_and_not_the_run(turbid):
    run = turbid(BLOCK, settings={"Models": "transport", "Accuracy": 1e-6, "Medium/Anisotropy": 0,
                                  "Transport/Tolerance": 1e-9},
                 preexec_fn=lambda: resource.setrlimit(resource.RLIMIT_DATA, (350 << 20, ) * 2))
    assert "out of reach" in run.stderr and "memory at hand" in run.stderr
    assert all(math.isfinite(error) and error < 0.02 for error in run.column("detectors", "error"))


@pytest.mark.parametrize("options, settings, words", [
    ([], UPWIND, "Give Domain/Cells"),
    (["--refine", "2"], {}, "Lower Accuracy"),
    ([], {"Accuracy": 2}, "Accuracy"),
    ([], {"Domain/Surface": "staircase"}, "voxels of a scan"),
    ([], {"Diffusion/Lines along x": "0, 3, 15", "Diffusion/Lines along y": "0, 10"}, "0 to 16")])
def test_what_cannot_be_chosen_is_refused(turbid, options, settings, words):
    assert words in turbid(BLOCK, *options, settings=settings, status=2).stderr
