"""Montages from tables and SNIRF files, and how they are put on a body."""
import json
import re

import h5py
import nibabel
import numpy as np
import pytest
from nibabel.affines import from_matvec
from scipy.spatial.transform import Rotation

MEDIUM = """
set Models = diffusion
subsection Medium
  set Absorption = 0.01
  set Scattering = 1
end
subsection Output
  set Write VTU = false
end
"""
BOX = MEDIUM + """
set Dimension = 3
subsection Domain
  set Size = 60, 50, 20
  set Cells = 6, 5, 2
end
"""
DISC = MEDIUM + """
subsection Domain
  set Size = 44, 44
  set Cells = 11, 11
  set Shape = disc
  set Center = 22, 22
  set Radius = 20
end
"""
BALL = MEDIUM + """
set Dimension = 3
subsection Domain
  set Size = 64, 64, 64
  set Cells = 8, 8, 8
  set Shape = sphere
  set Center = 32, 32, 32
  set Radius = 30
end
"""
SCAN = MEDIUM + """
set Dimension = 3
subsection Domain
  set Label volume = body.nii
end
subsection Region all
  set Label = 1
end
"""
SOURCES = np.array([[10., 10, 0], [40, 10, 0]])
DETECTORS = np.array([[10., 30, 0], [25, 10, 0], [50, 40, 0]])
FLAT = {"S1": SOURCES[0], "S2": SOURCES[1]} | {f"D{i + 1}": x for i, x in enumerate(DETECTORS)}
LISTED = [("S1", "D1"), ("S1", "D2"), ("S2", "D2"), ("S2", "D3")]
KINDS = {"S": "source", "D": "detector"}


def text(vector, separator=", "):
    return separator.join(repr(float(x)) for x in vector)


def table(positions, separator=","):
    """Names such as S1 and D1 are optodes, and all others landmarks."""
    axes = "xyz"[:len(next(iter(positions.values())))]
    return "\n".join([separator.join(["name", "type", *axes])] + [
        separator.join([name, KINDS.get(name[0], "landmark"), text(x, separator)])
        for name, x in positions.items()]) + "\n"


def run(turbid, body, content=None, *options, file="cap.csv", landmarks=None, status=0, **keys):
    if content is not None:
        (turbid.directory / file).write_text(table(content) if isinstance(content, dict)
                                             else content, encoding="utf-8")
    settings = {f"Montage/{key.replace('_', ' ')}": value for key, value in keys.items()}
    settings |= {f"Landmark {name}/Position": text(x) for name, x in (landmarks or {}).items()}
    return turbid(body, *options, settings={"Montage/File": file} | settings, status=status)


def refusal(turbid, body, content=None, **keys):
    return run(turbid, body, content, "--validate", status=2, **keys).stderr


def placed(result, prefix="", axes="xyz"):
    return {row["name"]: np.array([row[prefix + axis] for axis in axes])
            for row in result.table("optodes")}


def readings(result):
    return {(row["source"], row["detector"]): row["power"] for row in result.table("detectors")}


def assert_at(result, expected, tolerance=1e-6):
    found = placed(result)
    assert found.keys() == expected.keys()
    for name in found:
        assert found[name] == pytest.approx(expected[name], abs=tolerance), name


def save_labels(turbid, labels, affine=np.eye(4)):
    nibabel.save(nibabel.Nifti1Image(labels.astype(np.uint8), affine),
                 turbid.directory / "body.nii")


@pytest.mark.parametrize("domain", [
    "set Coordinates = world", "set Surface = staircase\n set Subdivisions = 2"])
def test_channels_equal_those_of_optodes_placed_by_hand(turbid, domain):
    centers = np.indices((10, 10, 6)) * 3. + 1.5
    turn = Rotation.from_rotvec([0.3, -0.2, 0.5]).as_matrix() @ np.diag([-1, 1, 1])
    save_labels(turbid, np.linalg.norm(centers.T - [15, 15, 2], axis=-1).T < 14,
                from_matvec(3 * turn, turn @ [1.5, 1.5, 1.5] + 7))
    optodes = {"S1": [9, 14, 16], "D1": [21, 17, 15], "D2": [13, 25, 11]}
    if "world" in domain:
        optodes = {name: turn @ x + 7 for name, x in optodes.items()}
    body = SCAN + f"subsection Domain\n {domain}\nend\n"
    by_hand = turbid(body + "".join(
        f"subsection {KINDS[name[0]]} {name}\n set Position = {text(x)}\n set Radius = 2\n"
        " set On surface = true\nend\n" for name, x in optodes.items()))
    assert readings(run(turbid, body, optodes, Radius=2)) == pytest.approx(readings(by_hand),
                                                                           rel=1e-9)


def cap_on_ball(seed, names, mirrored=False):
    """A cap in a frame of its own, and where its optodes and landmarks belong on BALL."""
    random = np.random.default_rng(seed)
    ways = {"S1": [0.1, 0.2, 1], "D1": [0.6, 0.1, 1], "D2": [-0.2, 0.7, 1]}
    optodes = {name: 32 + 30 * np.array(x) / np.linalg.norm(x) for name, x in ways.items()}
    # Below the equator, so that the cap's mirror image in their plane is off the surface.
    marks = {"Nz": [32, 56, 14], "LPA": [8, 32, 14], "RPA": [56, 32, 14], "Cz": [32, 32, 62]}
    turn = Rotation.random(random_state=seed).as_matrix() @ np.diag([1, -1 if mirrored else 1, 1])
    scale, shift = random.uniform(0.9, 1.1), random.normal(0, 100, 3)
    spelt = dict(zip(["NASION", "Al", "Ar", "cz"], marks.values()))
    in_file = {name: turn @ x / scale + shift for name, x in (optodes | spelt).items()}
    return in_file, optodes, {name: marks[name] for name in names}, scale


@pytest.mark.parametrize("mirrored", [False, True])
@pytest.mark.parametrize("names", [["Nz", "LPA", "RPA"], ["Nz", "LPA", "RPA", "Cz"]])
def test_landmarks_undo_any_turn_shift_scale_and_mirror(turbid, names, mirrored):
    in_file, optodes, landmarks, scale = cap_on_ball(len(names) + 2 * mirrored, names, mirrored)
    result = run(turbid, BALL, in_file, landmarks=landmarks, Radius=3)
    assert_at(result, optodes, 1e-3)
    for name, inward in placed(result, "direction_").items():
        assert inward == pytest.approx((32 - optodes[name]) / 30, abs=1e-4)
    assert float(re.search(r"scale of (\S+), a residual of 0.00 mm", result.stdout)[1]) == (
        pytest.approx(scale, abs=1e-3))
    assert ("mirror image" in result.stderr) == mirrored


def test_the_fit_is_that_of_least_squares(turbid):
    in_file, _, landmarks, _ = cap_on_ball(1, ["Nz", "LPA", "RPA", "Cz"])
    targets = np.array(list(landmarks.values())) + np.random.default_rng(2).normal(0, 1, (4, 3))
    notes = run(turbid, BALL, in_file, "--validate", landmarks=dict(zip(landmarks, targets))).stdout
    a, b = (x - x.mean(axis=0) for x in (np.array(list(in_file.values())[3:]), targets))
    turned = Rotation.align_vectors(b, a)[0].apply(a)
    scale = np.sum(turned * b) / np.sum(a * a)
    residual = np.sqrt(np.sum((scale * turned - b) ** 2) / 4)
    assert f"scale of {scale:.4g}, a residual of {residual:.2f} mm" in notes


@pytest.mark.parametrize("surface", ["smooth", "staircase"])
def test_optodes_pass_over_stray_voxels_and_cavities(turbid, surface):
    labels = np.zeros((24, 9, 14))
    labels[:, :, :9] = 1
    labels[3:5, 4, 12] = 1
    labels[14:20, 3:6, 3:6] = 0
    labels[14, 4, :3] = 0  # A duct opens the cavity.
    save_labels(turbid, labels)
    result = run(turbid, SCAN + f"subsection Domain\n set Surface = {surface}\nend\n",
                 {"S1": [4, 4.5, 11.8], "D1": [18.5, 4.5, 6.5]})
    assert_at(result, {"S1": [4, 4.5, 9], "D1": [18.5, 4.5, 9]})
    assert result.column("optodes", "moved") == pytest.approx([2.8, 2.5])


def test_a_ring_in_2d_and_its_own_table_read_back(turbid):
    angles = {"S1": 0.3, "S2": 2.9, "D1": 1.1, "D2": 2.0}
    ring = {name: 2.1 * np.array([np.cos(a), np.sin(a)]) for name, a in angles.items()}
    first = run(turbid, DISC, ring, Length_unit="cm", Offset="22, 22")
    for name, position in placed(first, axes="xy").items():
        assert position == pytest.approx(22 + ring[name] * 20 / 2.1, abs=1e-4)
    again = run(turbid, DISC, file=first.output / "optodes.csv")
    assert readings(again) == pytest.approx(readings(first), rel=1e-5)


def test_a_tilted_fibre_with_a_profile_equals_one_placed_by_hand(turbid):
    body = DISC + "set Problem = transient\nsubsection Time\n set End = 100\nend\n"
    content = "name,type,x,y,direction_x,direction_y\nS1,source,2,22,2,1\nD1,detector,6,10,,\n"
    for profile in ["flash", "t < 30"]:
        by_hand = turbid(body, settings={
            "Source S1/Position": "2, 22", "Source S1/Direction": "2, 1", "Source S1/Radius": 0.5,
            "Source S1/Power": 3, "Source S1/Time profile": profile,
            "Detector D1/Position": "6, 10", "Detector D1/Radius": 1,
            "Source S1/Numerical aperture": 0.4, "Detector D1/Numerical aperture": 0.4})
        keys = {} if profile == "flash" else {"Time_profile": profile}
        result = run(turbid, body, content, Source_radius=0.5, Power=3,
                     Numerical_aperture=0.4, **keys)
        assert result.column("detectors", "power") == pytest.approx(
            by_hand.column("detectors", "power"), rel=1e-6)


def test_largest_separation_chooses_channels_and_drops_optodes(turbid):
    result = run(turbid, BOX + "subsection Source own\n set Type = point\n"
                 " set Position = 30, 30, 5\nend\n", FLAT, Largest_separation=20)
    assert readings(result).keys() == {*LISTED[:3], ("own", "D1"), ("own", "D2")}
    assert "left out: `D3`" in result.stdout


def test_a_long_move_is_warned_of(turbid):
    assert "lay 16 mm from" in run(turbid, BOX, FLAT, "--validate", Offset="0, 0, -16").stderr


def test_tables_as_spreadsheets_save_them(turbid):
    shifted = {name: x + [0.25, 0.125, 0] for name, x in FLAT.items()}
    german = "My cap\r\n\r\n" + table(shifted, ";").replace(".", ",").replace("name", '"Name "')
    (turbid.directory / "cap.csv").write_bytes(german.encode("utf-16"))
    assert_at(run(turbid, BOX), shifted)


def test_bids_files_give_the_unit_landmarks_channels_and_wavelengths(turbid):
    marks = {"NAS": [0, 0, 0], "LPA": [60, 0, 0], "RPA": [0, 50, 0]}
    (turbid.directory / "sub-1_coordsystem.json").write_text(json.dumps({
        "NIRSCoordinateUnits": "m", "AnatomicalLandmarkCoordinateUnits": "cm",
        "AnatomicalLandmarkCoordinates": {name: list(np.add(x, 70) / 10)
                                          for name, x in marks.items()}}))
    (turbid.directory / "sub-1_task-tap_channels.tsv").write_text(
        "name\tsource\tdetector\twavelength_nominal\ntilt\tn/a\tn/a\tn/a\n" + "".join(
            f"{s}_{d}\t{s}\t{d}\t{nm}\n" for s, d in LISTED for nm in (760, 850)))
    content = table({name: (x + 70) / 1000 for name, x in FLAT.items()}, "\t")
    result = run(turbid, BOX, content + "D9\tdetector\tn/a\tn/a\tn/a\n", file="sub-1_optodes.tsv",
                 landmarks=marks)
    assert_at(result, FLAT)
    assert readings(result).keys() == set(LISTED)
    assert set(result.column("detectors", "wavelength")) == {760, 850}


def write_snirf(path, root="nirs", **changes):
    """The optodes FLAT with the channels LISTED. Keys have __ for /, and None leaves one out."""
    entries = {"metaDataTags/LengthUnit": "mm", "metaDataTags/FrequencyUnit": "Hz",
               "probe/wavelengths": [690., 830], "probe/frequencies": [1.],
               "probe/sourcePos3D": SOURCES, "probe/detectorPos3D": DETECTORS}
    for k, (source, detector) in enumerate(LISTED):
        for field, value in {"sourceIndex": int(source[1]), "detectorIndex": int(detector[1]),
                             "wavelengthIndex": 2, "dataType": 1, "dataTypeIndex": 0}.items():
            entries[f"data1/measurementList{k + 1}/{field}"] = np.array([value], float)
    entries |= {key.replace("__", "/"): value for key, value in changes.items()}
    absent = tuple(key for key, value in entries.items() if value is None)
    with h5py.File(path, "w") as file:
        for key, value in entries.items():
            if not key.startswith(absent):
                file[f"{root}/{key}"] = value


@pytest.mark.parametrize("changes", [
    {},
    {"root": "nirs1", "metaDataTags__LengthUnit": np.array([b"cm"], "S5"),
     "probe__sourcePos3D": 0 * SOURCES, "probe__detectorPos3D": 0 * DETECTORS,
     "probe__sourcePos2D": SOURCES[:, :2] / 10, "probe__detectorPos2D": DETECTORS[:, :2] / 10},
    {"probe__sourcePos3D": SOURCES.T.astype("f4"), "probe__detectorLabels": [b"D", b"D", b"D"],
     "probe__sourceLabels": [[b"S1-690", b"S1-830"], [b"S2-690", b"S2-830"]],
     "data1__measurementList3": None, "data1__measurementList4": None,
     **{f"data2__measurementLists__{field}": values for field, values in {
         "sourceIndex": [2, 2], "detectorIndex": [2, 3], "wavelengthIndex": [2, 2],
         "dataType": [1, 1]}.items()}}])
def test_snirf_as_instruments_write_it(turbid, changes):
    write_snirf(turbid.directory / "cap.snirf", **changes)
    result = run(turbid, BOX, file="cap.snirf")
    assert_at(result, FLAT)
    assert readings(result).keys() == set(LISTED)
    assert set(result.column("detectors", "wavelength")) == {830}


def test_snirf_landmarks_go_by_their_index_and_a_modulated_channel_gives_the_frequency(turbid):
    write_snirf(turbid.directory / "cap.snirf", probe__landmarkLabels=[b"A", b"B", b"C"],
                probe__landmarkPos3D=[[0, 30, 0, 3], [9, 9, 9, 0], [0, 0, 0, 1], [30, 0, 0, 2]],
                probe__frequencies=[1e8, 1.4e8], data1__measurementList2__dataType=102,
                data1__measurementList2__dataTypeIndex=2)
    results = [run(turbid, BOX + "set Problem = frequency\n" + more, file="cap.snirf",
                   landmarks={"A": [5, 0, 20], "B": [35, 0, 20], "C": [5, 30, 20]})
               for more in ("", "set Frequency in MHz = 140\n")]
    assert_at(results[0], {name: x + [5, 0, 20] for name, x in FLAT.items()})
    assert results[0].table("detectors") == results[1].table("detectors")


def test_unusable_snirf_is_refused_with_its_cause(turbid):
    path, other = turbid.directory / "cap.snirf", turbid.directory / "other.snirf"
    write_snirf(other)
    for changes, cause in [
            ({"root": "eeg"}, "no group `nirs`"),
            ({"probe__sourcePos3D": None}, "no positions"),
            ({"probe__sourcePos3D": SOURCES * [[1], [np.nan]]}, "source S2 has no position"),
            ({"probe__sourcePos3D": SOURCES / 10, "probe__detectorPos3D": DETECTORS / 10}, "= cm"),
            ({"data1__measurementList2__detectorIndex": 4}, "detectorIndex 4"),
            ({"data1__measurementList2__sourceIndex": np.zeros((0, 0))}, "no sourceIndex"),
            ({"probe__wavelengths": h5py.ExternalLink(other, "/nirs/probe/wavelengths")},
             "another file")]:
        write_snirf(path, **changes)
        assert cause in refusal(turbid, BOX, file=path)
    (turbid.directory / "raw").write_bytes(np.array([690., 830]).tobytes())
    for options, cause in [({"shape": 2, "external": [("raw", 0, 16)]}, "another file"),
                           ({"shape": 1 << 40, "chunks": (64,)}, "the limit is")]:
        write_snirf(path, probe__wavelengths=None)
        with h5py.File(path, "a") as file:
            file.create_dataset("nirs/probe/wavelengths", dtype="f8", **options)
        assert cause in refusal(turbid, BOX, file=path)
    path.write_bytes(other.read_bytes()[:3000])
    assert "cut short" in refusal(turbid, BOX, file=path)
    # A string's place in the heap, which HDF5 1.10 follows without a check.
    with h5py.File(other) as file:
        start = file["nirs/metaDataTags/LengthUnit"].id.get_offset() + 12
    whole = other.read_bytes()
    path.write_bytes(whole[:start] + b"\xff\xff\xff\x7f" + whole[start + 4:])
    assert "is damaged" in refusal(turbid, BOX, file=path)


def test_a_run_does_not_resume_with_another_montage(turbid):
    for x, options, status in [(6, [], 0), (6, ["--resume"], 0), (6.5, ["--resume"], 2)]:
        (turbid.directory / "cap.csv").write_text(table({"S1": [2, 22], "D1": [x, 10]}))
        turbid(DISC, *options, settings={"Montage/File": "cap.csv"}, output="kept", status=status)
