"""Volumes that nibabel writes go in, and what comes out lies on them."""
import nibabel
import numpy as np
import pytest
from nibabel.orientations import io_orientation, ornt_transform
from scipy.spatial.transform import Rotation

GLOWING = """
set Dimension = 3
set Models = diffusion
subsection Domain
  set Label volume = labels.nii.gz
end
subsection Region tissue
  set Label = 1
  set Absorption = 1
  set Scattering = 5
end
subsection Region hole
  set Label = 2
  set Absorption = 1000
end
subsection Volume source
  set Function expression = 1
end
subsection Output
  set Write NIfTI = true
end
"""


def oblique(angles, shift):
    """Left-handed, with unequal spacings."""
    return nibabel.affines.from_matvec(
        Rotation.from_euler("xyz", angles).as_matrix() @ np.diag([-0.5, 1, 0.75]), shift)


@pytest.mark.parametrize("image_type, settings, shape", [
    (nibabel.Nifti1Image, {}, (8, 10, 14)),
    (nibabel.Nifti2Image, {"Domain/Crop from": "0, 2, 4", "Domain/Coarsening": 2}, (4, 4, 5)),
    (nibabel.Nifti1Image, {"Domain/Crop from": "0, 6, 2", "Domain/Crop to": "7, 6, 13",
                           "Domain/Coarsening": 2, "Dimension": 2}, (4, 6, 1)),
])
def test_a_marked_block_keeps_its_place_in_the_scanner(turbid, image_type, settings, shape):
    labels = np.ones((8, 10, 14))
    labels[2:4, 6:8, 10:12] = 2
    labels[6:] = 0
    scan = image_type(labels, None, image_type.header_class(endianness=">"))
    scan.set_qform(oblique([0.1, 0.2, 0.3], [5, -6, 7]), "scanner")
    scan.set_sform(oblique([1, -2, 0.5], [-30, 2, 1]), "mni")
    scan.set_data_dtype(np.int16)  # nibabel then stores the labels scaled
    nibabel.save(scan, turbid.directory / "labels.nii.gz")

    run = turbid(GLOWING, settings=settings)
    (file,) = run.output.rglob("*.fluence.nii*")
    result = nibabel.load(file)
    fluence = result.get_fdata()
    assert fluence.shape == shape
    tissue, outside = np.split(fluence, [shape[0] * 3 // 4])
    assert tissue.all() and not outside.any()

    n_marked = 1 if settings else 8
    darkest = np.argwhere(tissue <= np.sort(tissue, axis=None)[n_marked - 1])
    middle = [2.5, 6 if shape[2] == 1 else 6.5, 10.5]
    for form in ["get_qform", "get_sform"]:
        (given, given_code), (written, code) = (getattr(image, form)(coded=True)
                                                for image in (scan, result))
        assert code == given_code
        assert nibabel.affines.apply_affine(written, darkest.mean(axis=0)) == pytest.approx(
            nibabel.affines.apply_affine(given, middle), abs=0.02)


def marked_block():
    labels = np.ones((8, 10, 14), np.uint8)
    labels[2:4, 6:8, 10:12] = 2
    return labels


def fluence_image(run):
    (file,) = run.output.rglob("*.fluence.nii*")
    return nibabel.load(file)


def assert_overlays(result, scan, settings, form="get_best_affine"):
    """The darkest cells lie on the marked block, and the cells span the voxels that are kept."""
    first, last = (np.array(settings.get(key, default).split(","), float) for key, default in
                   [("Domain/Crop from", "0, 0, 0"), ("Domain/Crop to", "7, 9, 13")])
    given, written = (getattr(image.header, form, image.header.get_best_affine)()
                      for image in (scan, result))
    place = nibabel.affines.apply_affine
    assert place(written, [[-0.5] * 3, np.array(result.shape) - 0.5]) == pytest.approx(
        place(given, [first - 0.5, last + 0.5]), abs=0.01)

    fluence = result.get_fdata()
    block = np.minimum(last - first + 1, 2)
    n_marked = round(fluence.size * np.prod(block / (last - first + 1)))
    darkest = np.argwhere(fluence <= np.sort(fluence, axis=None)[n_marked - 1])
    middle = np.where(first == last, first, [2.5, 6.5, 10.5])
    assert place(written, darkest.mean(axis=0)) == pytest.approx(place(given, middle), abs=0.01)


CROP = {"Domain/Crop from": "2, 2, 4", "Domain/Crop to": "7, 7, 13"}


@pytest.mark.parametrize("settings, needs_forms", [
    ({}, False),
    ({"Domain/Coarsening": 2}, False),
    (CROP, True),
    ({**CROP, "Domain/Coarsening": 2, "Domain/Subdivisions": 3}, True),
    ({"Domain/Crop from": "3, 0, 2", "Domain/Crop to": "3, 9, 13", "Dimension": 2}, True),
    ({"Domain/Crop from": "0, 0, 11", "Domain/Crop to": "7, 9, 11", "Dimension": 2}, True),
])
def test_results_overlay_a_scan_without_forms(turbid, settings, needs_forms):
    scan = nibabel.Nifti1Image(marked_block(), None)
    scan.header.set_zooms([0.5, 1, 0.75])
    nibabel.save(scan, turbid.directory / "labels.nii.gz")
    scan = nibabel.load(turbid.directory / "labels.nii.gz")
    assert scan.header["qform_code"] == scan.header["sform_code"] == 0

    result = fluence_image(turbid(GLOWING, settings=settings))
    assert_overlays(result, scan, settings)
    assert bool(result.header["sform_code"]) == bool(result.header["qform_code"]) == needs_forms
    if needs_forms:
        assert result.get_qform() == pytest.approx(result.get_sform(), abs=1e-3)


def test_results_overlay_in_both_forms_where_the_sform_overrules_pixdim(turbid):
    scan = nibabel.Nifti1Image(marked_block(), np.eye(4))
    scan.set_qform(np.eye(4), "scanner")
    scan.set_sform(oblique([1, -2, 0.5], [-30, 2, 1]))
    nibabel.save(scan, turbid.directory / "labels.nii.gz")
    run = turbid(GLOWING, settings=CROP)
    assert "0.5 x 1 x 0.75 mm by its sform, and of 1 x 1 x 1 mm by pixdim" in run.stdout
    for form in ["get_qform", "get_sform"]:
        assert_overlays(fluence_image(run), scan, CROP, form)


@pytest.mark.parametrize("image_type, name, dtype, byte_order", [
    (nibabel.Nifti1Pair, "scan.hdr", np.float32, ">"),
    (nibabel.Nifti2Pair, "scan.img.gz", np.int64, "<"),
    (nibabel.AnalyzeImage, "scan.img", np.int16, ">"),
    (nibabel.AnalyzeImage, "scan.hdr.gz", np.uint8, "<"),
    (nibabel.MGHImage, "scan.mgz", np.uint8, None),
    (nibabel.MGHImage, "scan.mgz", np.int32, None),
    (nibabel.MGHImage, "scan.mgh", np.int16, None),
    (nibabel.MGHImage, "scan.mgh", np.float32, None),
])
def test_other_formats_open_as_in_nibabel(turbid, image_type, name, dtype, byte_order):
    header = image_type.header_class(endianness=byte_order) if byte_order else None
    scan = image_type(marked_block().astype(dtype), oblique([1, -2, 0.5], [-30, 2, 1]), header)
    scan.set_data_dtype(dtype)
    scan.to_filename(turbid.directory / name)
    run = turbid(GLOWING.replace("labels.nii.gz", name), settings=CROP)
    assert "Note:" not in run.stdout
    assert_overlays(fluence_image(run), nibabel.load(turbid.directory / name), CROP)


@pytest.mark.parametrize("byte_order", "<>")
def test_spms_scale_and_origin_are_read_from_an_analyze_header(turbid, byte_order):
    scan = nibabel.Spm2AnalyzeImage(marked_block().astype(float), np.diag([-0.5, 1, 0.75, 1]),
                                    nibabel.Spm2AnalyzeHeader(endianness=byte_order))
    scan.header["origin"][:3] = [2, 9, 4]
    scan.set_data_dtype(np.int16)  # nibabel then stores the labels scaled
    scan.to_filename(turbid.directory / "scan.hdr")
    run = turbid(GLOWING.replace("labels.nii.gz", "scan.hdr"))
    assert "scan.mat beside it, which is ignored" in run.stdout
    (turbid.directory / "scan.mat").unlink()
    scan = nibabel.load(turbid.directory / "scan.hdr")
    assert scan.dataobj.slope != 1
    assert_overlays(fluence_image(run), scan, {})


def test_coefficients_that_nibabel_reoriented_are_refused_with_both_readings(turbid):
    affine = oblique([0.1, 0.2, 0.3], [5, -6, 7])
    nibabel.save(nibabel.Nifti1Image(marked_block(), affine), turbid.directory / "labels.nii.gz")
    values = nibabel.Nifti1Image(np.indices((8, 10, 14))[0] + 1.0, affine)
    nibabel.save(nibabel.as_closest_canonical(values), turbid.directory / "mus.nii")
    run = turbid(GLOWING, settings={"Medium/Scattering volume": "mus.nii"}, status=2)
    assert "mus.nii has the axes RAS, and labels.nii.gz has LAS" in run.stderr
    assert "gets 8 by index, but 1 by position" in run.stderr

    stored = nibabel.load(turbid.directory / "mus.nii")
    turn = ornt_transform(io_orientation(stored.affine), io_orientation(affine))
    nibabel.save(stored.as_reoriented(turn), turbid.directory / "mended.nii")
    run = turbid(GLOWING, "--validate", settings={"Medium/Scattering volume": "mended.nii"})
    assert "mended.nii" not in run.stdout
