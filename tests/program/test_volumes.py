"""Volumes that nibabel writes go in, and what comes out lies on them."""
import nibabel
import numpy as np
import pytest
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
