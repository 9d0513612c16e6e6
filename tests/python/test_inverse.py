"""Fits and images, from data that never touch a file."""
import h5py
import numpy as np
import pytest
from scenes import run

import turbid

pytestmark = pytest.mark.filterwarnings("ignore::turbid.ResultWarning")
RING = [(4, 0), (12, 0), (20, 0), (24, 6), (24, 14), (16, 18), (8, 18), (0, 9)]
BEAMS = [((8, 0), (0, 1)), ((24, 10), (-1, 0)), ((12, 18), (0, -1)), ((0, 13), (1, 0)),
         ((16, 0), (0, 1))]
EXPERIMENT = {
    "Models": "diffusion", "Domain": {"Size": [24, 18], "Cells": [24, 18]},
    "Medium": {"Absorption": 0.01, "Scattering": 1}, "Output": {"Check resolution": False},
    "Detector": {f"D{i}": {"Position": position, "Radius": 1}
                 for i, position in enumerate(RING, 1)},
    "Source": {f"S{i}": {"Position": position, "Direction": direction, "Radius": 0.5}
               for i, (position, direction) in enumerate(BEAMS, 1)}}
LUMP = {"Region lump": {"Shape": "disc", "Center": [15, 7], "Radius": 2.5, "Absorption": 0.012}}


def centroid(image):
    """Of the part above half the peak."""
    weights = image.where(image > image.max() / 2, 0)
    return [float((weights * image[name]).sum() / weights.sum()) for name in "xy"]


@pytest.mark.parametrize("form", ["detectors", "readings"])
def test_results_are_data_for_a_fit(form):
    modulated = EXPERIMENT | {"Problem": "frequency", "Frequency in MHz": 200}
    measured = run(modulated, {"Medium": {"Absorption": 0.016, "Scattering": 1.3}})
    fit = run(modulated | {"Inverse": {"Data": getattr(measured, form), "Unknowns": [
        "Medium/Absorption", "Medium/Scattering"]}}).fit.set_index("quantity")
    assert list(fit.value[["absorption", "scattering"]]) == pytest.approx([0.016, 1.3], rel=1e-3)


def test_an_image_has_its_axes_and_its_figures():
    results = run(EXPERIMENT, {"Inverse/Data": run(EXPERIMENT | LUMP).detectors,
                               "Inverse/Baseline": run(EXPERIMENT).detectors.to_dict("list"),
                               "Inverse/Image": "absorption"})
    image = results.images.absorption.sel(model="diffusion")
    (row,) = results.tables["image"].itertuples()
    assert image.units == "1/mm" and float(image.max()) == pytest.approx(row.peak)
    assert centroid(image) == pytest.approx([row.x, row.y], abs=0.1)
    assert "image.absorption" in results.figures()
    with pytest.raises(AttributeError, match="no fluence"):
        results.fluence


def test_a_recording_gives_a_series(tmp_path):
    experiment = EXPERIMENT | {"Wavelengths": 800}
    rest, active = (run(experiment | more).detectors for more in ({}, LUMP))
    with h5py.File(tmp_path / "recording.snirf", "w") as file:
        file["formatVersion"] = "1.0"
        for tag, value in {"LengthUnit": "mm", "TimeUnit": "s", "FrequencyUnit": "Hz"}.items():
            file[f"nirs/metaDataTags/{tag}"] = value
        file["nirs/probe/wavelengths"] = [800.]
        file["nirs/probe/sourcePos2D"] = [position for position, _ in BEAMS]
        file["nirs/probe/detectorPos2D"] = RING
        file["nirs/data1/time"] = np.arange(4.)
        file["nirs/data1/dataTimeSeries"] = np.array(
            [rest.power, rest.power, active.power, rest.power]
        ) * np.random.default_rng(5).normal(1, 1e-5, (4, len(rest)))
        for i, row in enumerate(rest.itertuples(), 1):
            for name, value in {"sourceIndex": row.source[1], "detectorIndex": row.detector[1],
                                "wavelengthIndex": 1, "dataType": 1, "dataTypeIndex": 1}.items():
                file[f"nirs/data1/measurementList{i}/{name}"] = int(value)
    inverse = {"Inverse": {"Data": tmp_path / "recording.snirf", "Image": "absorption",
                           "Frame interval": 1}}
    results = run(experiment | inverse)
    (series,) = results.image_series().values()
    assert series.dims == ("frame", "x", "y")
    assert centroid(series[2]) == pytest.approx([15, 7], abs=2.5)  # within the lump
    assert list(series.sel(x=15.5, y=7.5) > 0) == [False, False, True, False]
    assert results.image_series(frames=[2]).time[0] == series.time[2]
    with pytest.raises(turbid.InputError, match="no fits or images"):
        turbid.Solver(experiment | inverse)
