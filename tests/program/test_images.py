"""Images find what was hidden in data from finer cells."""
import math

import h5py
import meshio
import nibabel
import numpy as np
import pytest

from conftest import report
from measured import experiment, lump, write_recording, write_table

MODULATED = {"Problem": "frequency", "Frequency in MHz": 300}
CENTER = (15, 7)
AREA = math.pi * 2.5 ** 2


def measure(turbid, settings, models="diffusion"):
    return turbid(experiment(5, "48, 36", models) + lump(), settings=settings)


def image(turbid, base, change, settings, models="diffusion", **options):
    before, after = (measure(turbid, {**base, **more}, models).output / "detectors.csv"
                     for more in ({}, change))
    return turbid(experiment(5, models=models) + lump(), settings={
        **base, "Inverse/Data": after, "Inverse/Baseline": before, **settings}, **options)


def miss(row):
    return math.dist((row["x"], row["y"]), CENTER)


@pytest.mark.parametrize("models, ranks", [("transport", 1), ("diffusion", 2)])
def test_an_absorber_is_found_and_written_in_each_format(turbid, models, ranks):
    run = image(turbid, {}, {"Region lump/Absorption": 0.012},
                {"Inverse/Image": "absorption", "Output/Write VTU": "true"}, models, ranks=ranks)
    (row,) = run.table("image")
    assert miss(row) < 1
    assert row["integral"] == pytest.approx(0.002 * AREA, rel=0.25)
    assert "opposite signs" not in run.stderr
    with h5py.File(run.output / "image.h5") as file:
        field = file[f"models/{models}/absorption"][...]
    assert field.max() == pytest.approx(row["peak"])
    scan = nibabel.load(run.output / f"image/{models}.absorption.nii.gz").get_fdata()
    assert scan[:, :, 0].T == pytest.approx(field)
    assert meshio.read(run.output / f"image/{models}.vtu").cell_data["absorption"][0].ravel() == (
        pytest.approx(field.ravel()))
    if ranks == 1:
        report(run.output)
        assert (run.output / "figures/image.absorption.png").is_file()


def test_modulated_light_tells_scattering_from_absorption(turbid):
    run = image(turbid, MODULATED, {"Region lump/Scattering": 2.2},
                {"Inverse/Image": "absorption, reduced scattering"})
    absorption, scattering = run.table("image")
    assert miss(scattering) < 1.5
    assert scattering["integral"] == pytest.approx(0.1 * AREA, rel=0.1)
    assert abs(absorption["integral"]) < 0.05 * 0.01 * AREA


def test_iterations_undo_the_saturation_of_a_strong_absorber(turbid):
    settings = {"Inverse/Image": "absorption", "Inverse/Image regions": "lump"}
    linear, iterated = (
        image(turbid, {}, {"Region lump/Absorption": 0.11},
              {**settings, "Inverse/Iterations": n, "Inverse/Region prior": 100}
              ).value("image", "integral") for n in (1, 8))
    assert linear < 0.75 * 0.1 * AREA
    assert iterated == pytest.approx(0.1 * AREA, rel=0.1)


def test_a_dye_is_found_whatever_the_channels_gains(turbid):
    dye = {"Medium/Dye absorption": 0, "Medium/Quantum yield": 0.1}
    rows = measure(turbid, {**dye, "Region lump/Dye absorption": 0.001}).table("detectors")
    for row in rows:
        row["power"] *= int(row["source"][1]) + int(row["detector"][1])
    run = turbid(experiment(5), settings={
        **dye, "Inverse/Data": write_table(turbid.directory / "data.csv", rows),
        "Inverse/Image": "dye", "Inverse/Calibration": "by channel"})
    (row,) = run.table("image")
    assert miss(row) < 1
    assert row["integral"] == pytest.approx(0.001 * AREA, rel=0.25)


def test_a_drift_that_outweighs_the_spot_gives_a_warning(turbid):
    run = image(turbid, {}, {"Region lump/Absorption": 0.02, "Medium/Absorption": 0.009},
                {"Inverse/Image": "absorption"})
    (row,) = run.table("image")
    assert row["peak"] > 0 > row["integral"] and "opposite signs" in run.stderr


def test_noise_alone_gives_a_warning_and_more_regularization(turbid):
    rows = turbid(experiment(5)).table("detectors")
    random = np.random.default_rng(5)
    data = write_table(turbid.directory / "data.csv", [
        {**row, "power": row["power"] * random.normal(1, 0.01), "sigma": 0.01 * row["power"]}
        for row in rows])
    run = turbid(experiment(5), settings={"Inverse/Data": data, "Inverse/Image": "absorption"})
    assert "hardly exceeds their noise" in run.stderr
    assert run.value("agreement", "regularization") > 0.1


BLOOD = {"Wavelengths": "690, 830", "Medium/Absorption": 0.002, "Medium/Oxyhemoglobin": 30,
         "Medium/Deoxyhemoglobin": 15}
ONSETS = (20, 60, 100)


@pytest.fixture(scope="module")
def recording(module_turbid):
    """For 10 s after each onset, the lump has 6 uM more oxyhemoglobin and 2 less of the other."""
    rest = measure(module_turbid, BLOOD).table("detectors")
    active = measure(module_turbid, {**BLOOD, "Region lump/Oxyhemoglobin": 36,
                                     "Region lump/Deoxyhemoglobin": 13}
                     ).column("detectors", "power")
    seconds = np.arange(0, 130, 0.5)
    is_active = np.any([(seconds >= onset) & (seconds < onset + 10) for onset in ONSETS], axis=0)
    random = np.random.default_rng(4)
    series = np.where(is_active[:, None], active, [row["power"] for row in rest])
    series *= random.uniform(1, 9, len(rest)) * random.normal(1, 3e-4, series.shape)
    series[:, 0] = np.nan
    series[:, 1] = np.minimum(series[:, 1], np.median(series[:, 1]))
    return {**BLOOD, "Inverse/Image": "oxyhemoglobin, deoxyhemoglobin", "Inverse/Data":
            write_recording(module_turbid.directory / "tap.snirf", rest, series, seconds, ONSETS)}


def test_the_mean_response_to_a_stimulus(turbid, recording):
    run = turbid(experiment(5), settings={**recording, "Inverse/Recording": "response",
                                          "Inverse/Frame interval": 10})
    assert run.column("left_out", "reason") == ["not a number", "saturated"]
    oxy, deoxy, later, _ = run.table("image", stimulus="tap")
    assert miss(oxy) < 1.5 and miss(deoxy) < 2
    assert [oxy["integral"], deoxy["integral"]] == pytest.approx([6 * AREA, -2 * AREA], rel=0.25)
    assert abs(later["peak"]) < 0.1 * oxy["peak"]


def test_a_series_follows_the_recording(turbid, recording):
    run = turbid(experiment(5), settings={**recording, "Inverse/Frame interval": 10,
                                          "Output/Write NIfTI": "true"})
    with h5py.File(run.output / "image.h5") as file:
        series = file["models/diffusion/series"]
        images = series["oxyhemoglobin"][...][:, series["voxel"][...]]
        assert list(file["time_in_s"][...][images[:, 7, 15] > 0] // 10 * 10) == list(ONSETS)
    scan = nibabel.load(run.output / "image/diffusion.oxyhemoglobin.series.nii.gz")
    assert scan.get_fdata()[:, :, 0].T == pytest.approx(images)
    report(run.output)


@pytest.mark.parametrize("settings, words", [
    ({"Inverse/Image": "oxyhemoglobin, water, lipid"}, "cannot tell these apart"),
    ({"Inverse/Image": "dye"}, "no dye"), ({"Inverse/Image regions": "brain"}, "no region"),
    ({"Inverse/Iterations": 2}, "linear"),
    ({"Problem": "frequency", "Frequency in MHz": 100}, "suits the Problem"),
    ({"Inverse/Recording": "response", "Inverse/Response window": "-5, 500"}, "no stimulus")])
def test_bad_input_is_refused(turbid, recording, settings, words):
    assert words in turbid(experiment(5), settings={**recording, **settings}, status=2).stderr
