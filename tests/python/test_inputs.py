"""Dictionaries, arrays, images and tables, against the files and formulas that they stand for."""
import json
import subprocess

import nibabel
import numpy as np
import pandas as pd
import pytest
import xarray as xr
from conftest import PROGRAM
from scenes import plate, run

import turbid

pytestmark = pytest.mark.filterwarnings("ignore::turbid.ResultWarning")


def solid(volume, **domain):
    return {"Dimension": 3, "Models": "diffusion",
            "Domain": {"Label volume": volume, "Subdivisions": 1, **domain},
            "Medium": {"Absorption": 0.01, "Scattering": 1},
            "Region": {"a": {"Label": 1}, "b": {"Label": 2, "Absorption": 0.1}},
            "Source s": {"Type": "plane beam", "Face": "z-"}, "Output": {"Check resolution": False}}


def labels(dtype=int):
    return np.random.default_rng(1).integers(1, 3, (5, 4, 3)).astype(dtype)


def test_a_dictionary_gives_what_the_program_gives_for_its_json(tmp_path):
    parameters = plate(Models=["transport", "diffusion"], Output={"Probes": [[2, 3], [7, 1]]})
    (tmp_path / "in.json").write_text(json.dumps(parameters))
    subprocess.run([PROGRAM, "in.json", "-q", "--threads", "1"], cwd=tmp_path, check=True)
    stored = turbid.load(tmp_path / "output")
    parameters["Output"]["Probes"] = np.array([[2., 3], [7, 1]])
    parameters["Domain"]["Cells"] = (np.int16(12), 4.0)
    for results in run(parameters), run(tmp_path / "in.json"):
        xr.testing.assert_identical(results.fluence, stored.fluence)
        assert results.tables.keys() == stored.tables.keys()
        pd.testing.assert_frame_equal(results.probes, stored.probes)


def test_overrides_replace_and_restore():
    results = run(plate(), {"Domain/Cells": [6, 2], "Source right": {"Power": None},
                            "Medium/Absorption volume": None})
    assert results.fluence.shape == (1, 2, 6, 2)
    assert list(results.balance.injected) == pytest.approx([1, 1])


@pytest.mark.parametrize("volume", [
    labels(), labels(">u2"), labels("f2"), np.asfortranarray(labels("i1")), labels().tolist(),
    labels()[::-1].copy()[::-1], xr.DataArray(labels().T, dims=["z", "y", "x"])])
def test_labels_keep_their_axes_however_they_are_stored(volume):
    assert np.array_equal(run(solid(volume)).medium.region, labels())


@pytest.mark.parametrize("domain, size", [
    ({}, [5, 4, 3]), ({"Raw spacing": [0.1, 2, 3]}, [0.5, 8, 9]), ({"Size": [1, 2, 6]}, [1, 2, 6])])
def test_the_spacing_of_an_array_comes_from_the_parameters(domain, size):
    absorption = 0.01 * np.arange(1, 61).reshape(5, 4, 3)
    parameters = solid(np.ones((5, 4, 3), bool), **domain)
    parameters |= {"Medium": {"Absorption volume": absorption, "Scattering": 1},
                   "Region": {"a": {"Label": 1}}}
    without_labels = parameters | {"Domain": domain}
    del without_labels["Region"]
    for results in run(parameters), run(without_labels):
        assert results.attrs["size"] == pytest.approx(size)
        assert results.medium.absorption.values == pytest.approx(absorption, rel=1e-6)


def test_coefficients_by_voxel_follow_the_law_of_beer():
    absorption = np.random.default_rng(2).uniform(0.01, 0.3, (12, 4))
    results = run(plate(Domain={"Cells": None}) | {"Medium": {"Absorption volume": absorption}})
    assert list(results.balance.escaped) == pytest.approx(
        [1, 2] * np.exp(-2 * absorption[[3, 9]].sum(axis=1)), rel=1e-6)


@pytest.mark.parametrize("kind, ending", [(nibabel.Nifti1Image, "nii"), (nibabel.MGHImage, "mgz")])
def test_an_image_acts_as_its_file_does(tmp_path, kind, ending):
    affine = np.array([[0, -0.7, 0, 10], [1.1, 0, 0, -3], [0, 0, 2, 5], [0, 0, 0, 1]])
    kind(labels("i2"), affine).to_filename(path := tmp_path / f"scan.{ending}")
    source = {"Source s": {"Type": "point", "Position": [9, -1, 7]}}
    from_file, *others = (run(solid(volume, Coordinates="world") | source) for volume in
                          (path, nibabel.load(path), kind(labels("i2"), affine)))
    for results in others:
        assert results.affine == pytest.approx(affine, abs=1e-6)
        assert results.fluence.values == pytest.approx(from_file.fluence.values, rel=1e-4)


def test_an_image_keeps_its_unit_and_lends_its_geometry_to_an_array():
    image = nibabel.Nifti1Image(labels("u1"), np.diag([500, 250, 1000, 1]))
    image.header.set_xyzt_units("micron")
    parameters = solid(image)
    parameters["Medium"] = {"Scattering volume": 3. * labels()}
    results = run(parameters)
    assert results.attrs["size"] == pytest.approx([2.5, 1, 3])
    assert np.array_equal(results.medium.scattering, 3 * labels())


def test_a_beams_image_lies_along_its_width_and_height():
    image = np.zeros((5, 4))
    image[3, 1] = 1
    parameters = solid(np.ones((5, 4, 3))) | {
        "Models": "transport", "Medium": {"Absorption": 0.1}, "Region": {"a": {"Label": 1}},
        "Source s": {"Type": "rectangular beam", "Position": [2.5, 2, 0], "Direction": [0, 0, 1],
                     "Width": 5, "Height": 4, "Image": image}}
    assert np.array_equal(run(parameters).fluence[0, 0, :, :, 0] > 1e-6, image > 0)


@pytest.mark.parametrize("table", [
    np.array([[600, 0.01], [800, 0.03]]), {"nm": [600, 800], "mua": np.array([0.01, 0.03])},
    pd.DataFrame({"nm": [600, 800], "mua": [0.01, 0.03]}).set_index("nm")])
def test_a_spectrum_is_a_table(table):
    results = run(plate(Wavelengths=[650, 750], Spectrum_ink={"File": table},
                        Medium={"Absorption": "ink"}))
    assert results.medium.absorption[:, 0, 0].values == pytest.approx([0.015, 0.025], rel=0.2)
    assert list(results.fluence.wavelength) == [650, 750]


def test_a_montage_is_a_table_and_other_pairs_are_nan():
    montage = {"File": {"name": ["S1", "S2", "1", "NA"], "type": ["source"] * 2 + ["detector"] * 2,
                        "x": [2, 28, 12, 18], "y": [0] * 4},
               "Channels": [{"source": "S1", "detector": "1"}, {"source": "S2", "detector": "NA"}]}
    results = run(plate(Domain={"Size": [30, 8]}, Montage=montage, Source_left=None,
                        Source_right=None, Detector_top=None, Detector_side=None))
    readings = results.readings.squeeze()
    assert list(readings.detector) == ["1", "NA"]
    assert np.array_equal(np.isnan(readings), [[False, True], [True, False]])
    assert readings[0, 0] == pytest.approx(readings[1, 1], rel=1e-3)


def test_saved_parameters_rerun_with_their_arrays(tmp_path):
    first = run(solid(labels(), Size=[1, 2, 3]), output=tmp_path / "kept")
    run(solid(labels(), Size=[1, 2, 3])).save(tmp_path / "saved")
    for name in "kept", "saved":
        xr.testing.assert_identical(run(tmp_path / name / "parameters.prm").fluence, first.fluence)
    assert (tmp_path / "kept" / "solution.pvd").exists()
    saved = tmp_path / "kept" / "parameters.prm"
    second = run(saved, {"Medium/Anisotropy volume": labels() / 10}, output=saved.parent)
    xr.testing.assert_identical(run(saved).medium, second.medium)


def test_an_array_is_saved_as_a_file_that_others_read(tmp_path):
    affine = np.diag([0.1, 2, 3, 1])
    run(solid(nibabel.Nifti1Image(labels("i2"), affine)), output=tmp_path)
    saved, = map(nibabel.load, (tmp_path / "inputs").iterdir())
    assert saved.get_data_dtype() == "i2" and np.array_equal(saved.dataobj, labels())
    assert np.array_equal(saved.affine, affine)


@pytest.mark.parametrize("parameters, fingerprint", [
    (solid(labels(), Size=[1, 2, 3]) | {"Medium": {"Scattering volume": labels() / 3}},
     "a1c4cb7ee454fae5"),
    (solid(nibabel.Nifti1Image(labels("u1"), np.diag([0.1, 0.7, 1.1, 1])), Coordinates="world") | {
        "Source s": {"Type": "rectangular beam", "Position": [0.2, 1, -0.55], "Width": 0.4,
                     "Height": 2, "Direction": [0, 0, 1], "Image": np.eye(2)}},
     "a5fd739312d49e68")])
def test_arrays_have_the_fingerprints_that_stopped_runs_hold(tmp_path, parameters, fingerprint):
    """Release 0.2.0 wrote these."""
    run(parameters, output=tmp_path)
    assert f"problem {fingerprint}\n" in (tmp_path / "manifest.txt").read_text()


@pytest.mark.parametrize("parameters, message", [
    (solid(3 * labels()), "^Domain/Label volume: the array has labels 3, 6 without a region"),
    (solid(labels()) | {"Dimension": 2}, "^Domain/Label volume: the array has 5 x 4 x 3 voxels"),
    (solid(labels() * 1j), "^Domain/Label volume: The array holds complex128"),
    (solid(np.ones(5)), r"shape \(5,\)"),
    (solid(np.ones((2, 2, 2, 2))), r"shape \(2, 2, 2, 2\)"),
    (solid(np.ma.masked_equal(labels(), 2)), "masked"),
    (solid([[1, 1], [1]]), "differ in length"),
    (solid(labels(), Size=[1, 1, 1], **{"Raw spacing": [1, 1, 1]}), "^Domain/Size: "),
    (solid(labels()) | {"Medium": {"Absorption volume": np.ones((4, 5, 3))}}, "4 x 5 x 3"),
    (solid(labels()) | {"Medium": {"Absorption volume": np.nan * labels()}},
     "^Medium/Absorption volume: the array holds NaN"),
    (solid(labels(), **{"Raw voxels": [5, 4, 3]}), "^Domain/Raw voxels: .*a raw file"),
    (solid("missing.nii"), "starts from the working directory"),
    (plate(Medium={"Absorption": np.ones((3, 3, 3))}), "^Medium/Absorption: .*`Absorption volume`"),
    (plate(Medium={"Absorption": np.nan}), "^Medium/Absorption: It holds nan"),
    (plate(Medium={"Absorption": -1}), "^Medium/Absorption: "),
    (plate(Medium={"Absorbtion": 1}), "Did you mean `Absorption`"),
    (plate(Medium={"absorption": 1}), "set twice"),
    (plate(Medium={"Absorption": {1, 2}}), "takes no set"),
    (plate(Wavelengths=700, Spectrum_ink={"File": {"nm": [600, 800], "a": [1, "x"]}},
           Medium={"Absorption": "ink"}), "row 1 of the table"),
    (plate(Spectrum_ink={"File": {"nm": [600, 800], "a": [1]}}), "do not fit together"),
    ({}, "Domain/Size"), ("missing.prm", "^missing.prm: It cannot be opened"),
    (7, "^parameters: ")])
def test_bad_input_is_named_and_leaves_nothing(scratch, parameters, message):
    with pytest.raises(turbid.InputError, match=message) as caught:
        run(parameters)
    assert "python_" not in str(caught.value) and str(scratch) not in str(caught.value)
    assert not list(scratch.iterdir())
