"""The tables and files of doc/outputs.md, against closed forms and conservation."""
import os
import xml.etree.ElementTree as xml

import h5py
import meshio
import nibabel
import numpy as np
import pytest
from pytest import approx

from tissue import UPWIND, tissue

DEPTHS = np.arange(1, 40, 2)


@pytest.fixture(scope="module")
def stationary(module_turbid, mock):
    return module_turbid(mock, ranks=3, settings={"Output/Postprocessors": "albedo"})


def test_readings(stationary):
    assert stationary.column("probes", "fluence", model="wave", source="second") == approx(
        2 * np.exp([-1, -3.3]), rel=1e-14)
    power = 6 * np.exp(-4) / 4
    assert stationary.column("detectors", "power", model="wave", detector="back") == approx(
        [power, 2 * power], rel=1e-13)
    assert stationary.column("source_detector", "power:back") == stationary.column(
        "detectors", "power")
    assert stationary.table("balance", model="wave", source="second") == [
        {"model": "wave", "source": "second", "injected": 2, "absorbed": 0.5, "escaped": 1.5}]
    assert stationary.column("postprocessors", "value", quantity="escaped share") == [0.75] * 4


def test_comparison(stationary):
    def difference(**where):
        return stationary.value("comparison", "relative_difference", source="first", **where)

    def mean_tilt(depths):
        return np.average(depths / 10, weights=np.exp(-depths / 10))

    assert difference(kind="detector", name="back") == approx(4)
    assert difference(kind="probe", name="(2, 10)") == approx(1)
    assert difference(kind="domain") == approx(mean_tilt(DEPTHS))
    assert difference(kind="region", name="deep") == approx(mean_tilt(DEPTHS[10:]))
    # From a plane beam, distance is depth.
    assert difference(kind="distance", distance_from=6, distance_to=8) == approx(0.7)
    assert set(stationary.column("comparison", "remark")) == {""}
    assert stationary.array("models/tilted/first/relative_difference")[:, 1] == approx(DEPTHS / 10)
    assert "Comparison of tilted with wave" in stationary.stdout


def test_a_large_numerical_error_spoils_the_comparison(turbid, mock):
    run = turbid(mock, env={**os.environ, "MOCK_FAULT": "large error"})
    remark = run.value("comparison", "remark", source="first", kind="domain")
    assert "30 %" in remark and remark in run.stderr
    assert remark.encode() in list(run.array("warnings"))


def test_phase_lags_pass_whole_turns_and_ranks(turbid, mock):
    run = turbid(mock, ranks=3, settings={"Problem": "frequency", "Frequency in MHz": 100})
    first = {"model": "wave", "source": "first"}
    assert run.column("probes", "phase_lag", **first) == approx(np.degrees([5, 16.5]))
    assert run.column("probes", "fluence", **first) == approx(np.exp([-1, -3.3]))
    assert run.value("detectors", "phase_lag", **first) == approx(np.degrees(20))
    assert run.array("models/wave/first/phase_lag")[:, 0] == approx(np.degrees(DEPTHS / 2))
    assert run.array("models/wave/first/fluence")[:, 2] == approx(np.exp(-(0.1 + 0.5j) * DEPTHS))


def test_every_cell_keeps_its_place_in_every_format(turbid, mock):
    """On 4 x 5 x 7 cells of unequal sides, one of which is a region."""
    run = turbid(mock, ranks=2, settings={
        "Dimension": 3, "Domain/Size": "4, 15, 14", "Domain/Cells": "4, 5, 7",
        "Region deep/Lower corner": "2, 3, 10", "Region deep/Upper corner": "3, 6, 12",
        "Source second/Position": "1, 1, 1", "Output/Probes": "1, 1, 1",
        "Output/Write NIfTI": "true"})
    z, y, x = np.meshgrid(*(run.array(f"axes/{axis}") for axis in "zyx"), indexing="ij")
    centers = np.stack([x, y, z], axis=-1)
    assert centers[5, 1, 2] == approx([2.5, 4.5, 11])
    assert run.array("models/wave/first/current") == approx(centers)
    assert np.argwhere(run.array("medium/region")).tolist() == [[5, 1, 2]]
    assert np.argwhere(run.array("medium/absorption")).tolist() == [[5, 1, 2]]

    mesh = meshio.read(run.output / "solution" / "wave.first.vtu")
    corners = mesh.points[mesh.cells_dict["hexahedron"]]
    assert corners.mean(axis=1) == approx(mesh.cell_data["current"][0])
    assert corners[:, 6] - corners[:, 0] == approx(np.tile([1, 3, 2], (140, 1)))
    assert corners[mesh.cell_data["region"][0] == 1].mean(axis=1)[0] == approx([2.5, 4.5, 11])

    image = nibabel.load(run.output / "solution" / "wave.first.fluence.nii.gz")
    assert image.get_fdata() == approx(np.exp(-z / 10).T, rel=1e-6)


def test_a_large_vtu_file_with_many_blocks(turbid, mock):
    run = turbid(mock, ranks=2, settings={"Domain/Cells": "512, 384", "Models": "wave"})
    mesh = meshio.read(run.output / "solution" / "wave.second.vtu")
    centers = mesh.points[mesh.cells_dict["quad"]].mean(axis=1)
    np.testing.assert_allclose(mesh.cell_data["current"][0], centers, atol=1e-5)
    np.testing.assert_allclose(mesh.cell_data["fluence"][0],
                               run.array("models/wave/second/fluence").ravel(), rtol=1e-6)


def test_names_stay_text(turbid, mock):
    source, detector = '../a/<b> & "é", c', "=SUM(A1)"
    run = turbid(mock.replace("Source first", f"Source {source}")
                 .replace("Source second", f"Source {source.replace('<', '>')}")
                 .replace("Detector back", f"Detector {detector}"))
    assert run.column("detectors", "detector", source=source) == ["'" + detector] * 2
    parts = xml.parse(run.output / "solution.pvd").findall(".//DataSet")
    assert parts[0].get("name") == f"wave, {source}"
    files = {run.output / part.get("file") for part in parts}
    assert len(files) == 4 and files == set((run.output / "solution").iterdir())
    with h5py.File(run.output / "solution.h5") as file:
        assert [group.attrs["name"] for group in file["models/wave"].values()][0] == source
        assert len(file["models/wave"]) == 2


def test_transient_rows_snapshots_and_radiance(turbid):
    run = turbid(tissue(problem="transient", models="transport"), settings={
        **UPWIND, "Time/End": 0.7, "Time/Step": 0.1, "Output/Times": "0.7, 0.25, 0.3",
        "Output/Sampling interval": 0.1, "Output/Probes": "2, 0.5"})
    assert run.column("probes", "t") == [0, 0.1, 0.2, 0.25, 0.3, 0.4, 0.5, 0.6, 0.7]
    before, between, after = run.column("probes", "fluence")[2:5]
    assert 0 < before < between < after
    assert list(run.array("axes/t")) == [0.25, 0.3, 0.7]
    assert [float(part.get("timestep")) for part in
            xml.parse(run.output / "solution.pvd").iter("DataSet")] == [0.25, 0.3, 0.7]
    group = "models/transport/lamp/"
    assert run.array(group + "fluence").shape == (3, 11, 9)
    assert run.array(group + "radiance")[0, 0] @ run.array(group + "weights") == approx(between)


@pytest.mark.parametrize("dimension", [2, 3])
def test_outputs_scale_with_power_and_fields_sum_to_the_absorbed_power(turbid, dimension):
    one, two = (turbid(tissue(dimension), settings={"Source lamp/Power": power})
                for power in (1, 2))
    for table, column in [("probes", "fluence"), ("detectors", "power"), ("balance", "escaped"),
                          ("absorption", "absorbed")]:
        assert two.column(table, column) == approx(2 * np.array(one.column(table, column)))
    volume = 0.25 if dimension == 2 else 0.2
    for model in ("transport", "diffusion"):
        fluence = two.array(f"models/{model}/lamp/fluence")
        assert fluence == approx(2 * one.array(f"models/{model}/lamp/fluence"))
        assert (two.array("medium/absorption") * fluence).sum() * volume == approx(
            two.value("balance", "absorbed", model=model), rel=1e-9)


@pytest.mark.parametrize("problem", ["stationary", "frequency"])
def test_path_lengths_and_maps_predict_a_change_of_absorption(turbid, problem):
    text, step = tissue(problem=problem), 1e-5
    run = turbid(text, settings={"Output/Sensitivities": "true", "Output/Write NIfTI": "true"})
    darker = turbid(text, settings={"Region lump/Absorption": 0.2 + step})
    lump = (run.array("medium/absorption") - 0.05) / 0.15  # its share of each cell
    for model in ("transport", "diffusion"):
        where = {"model": model, "detector": "back"}
        before, after = (each.table("detectors", **where)[0] for each in (run, darker))
        assert run.value("path_lengths", "path_length", region="lump", **where) == approx(
            np.log(before["power"] / after["power"]) / step, rel=1e-3)
        for column, ending in [("power", ""), ("phase_lag", "_phase_lag")]:
            if column in before:
                file = run.output / "solution" / f"{model}.lamp.back.absorption{ending}.nii.gz"
                by_cell = nibabel.load(file).get_fdata().T.reshape(lump.shape)
                assert (by_cell * lump).sum() == approx(
                    (after[column] - before[column]) / step, rel=1e-3)
        assert run.array(f"models/{model}/lamp/sensitivity/back/scattering").shape == lump.shape
