"""turbid-mcx: MCX's JSON, flags and files."""
import base64
import gzip
import json
import lzma
import subprocess
import zlib

import nibabel
import numpy as np
import pytest

from conftest import PROGRAM
from turbid.mcx.command import main

pytestmark = pytest.mark.usefixtures("scratch")

MEDIA = [{"mua": 0, "mus": 0, "g": 1, "n": 1}, [0.1, 0, 1, 1], [0.3, 0, 1, 1]]
LABELS = np.random.default_rng(0).integers(1, 3, (4, 3, 5), np.uint8)


def document(shapes=None, **domain):
    return {"Session": {"ID": "out", "Photons": 1e8, "RNGSeed": 1},
            "Forward": {"T0": 0, "T1": 1e-6, "Dt": 1e-6}, "Shapes": shapes,
            "Domain": {"Media": MEDIA, "OriginType": 1, **domain},
            "Optode": {"Source": {"Pos": [1.5, 2.5, -1], "Dir": [0, 0, 1]},
                       "Detector": [{"Pos": [1, 1, 0], "R": 1}]}}


def exported_labels(text, *flags):
    assert main(["-f", text, "--turbid-export", "export", *flags]) == 0
    return np.asarray(nibabel.load("export/domain_label_volume.nii").dataobj)


def read_jnii(path):
    data = json.loads(path.read_text())["NIFTIData"]
    assert (data["_ArrayType_"], data["_ArrayOrder_"]) == ("single", "c")
    values = np.frombuffer(zlib.decompress(base64.b64decode(data["_ArrayZipData_"])), "<f4")
    return values.reshape(data["_ArraySize_"], order="F")


@pytest.mark.parametrize("method, pack", [
    ("zlib", zlib.compress), ("gzip", gzip.compress),
    ("lzma", lambda data: lzma.compress(data, lzma.FORMAT_ALONE))])
def test_jdata_has_z_fastest_and_may_hold_line_breaks(method, pack):
    array = {"_ArrayType_": "uint8", "_ArraySize_": LABELS.shape, "_ArrayZipType_": method,
             "_ArrayZipData_": base64.encodebytes(pack(LABELS.tobytes())).decode()}
    assert (exported_labels(json.dumps(document(array)).replace("\\n", "\n")) == LABELS).all()


@pytest.mark.parametrize("order, kind, flags", [
    ("F", "u1", []), ("C", "u1", ["-a"]), ("F", "<u2", ["-K", "short"]), ("F", "<u4", ["-K", "4"])])
def test_raw_volumes(scratch, order, kind, flags):
    (scratch / "data").mkdir()
    (scratch / "data" / "volume.bin").write_bytes(LABELS.astype(kind).tobytes(order))
    text = json.dumps(document(volumefile="volume.bin", DIM=LABELS.shape))
    assert (exported_labels(text, "--root", "data", *flags) == LABELS).all()


@pytest.mark.parametrize("shape, holds", [
    ({"Sphere": {"O": [2, 3, 1], "R": 2, "Tag": 2}},
     lambda i, j, k, o: (i - 1.5)**2 + (j - 2.5)**2 + (k - 0.5)**2 <= 4),
    ({"Box": {"O": [2, 0, 0], "Size": [2, 9, 9], "Tag": 2}},
     lambda i, j, k, o: (i == 2 - o) | (i == 3 - o)),
    ({"Subgrid": {"O": [0, 3, 0], "Size": [9, 1, 9], "Tag": 2}},
     lambda i, j, k, o: (j == 2 - o) | (j == 3 - o)),
    ({"Cylinder": {"C0": [2.5, 2.5, 1], "C1": [2.5, 2.5, 3], "R": 1, "Tag": 2}},
     lambda i, j, k, o: (abs(i - 2 + o) + abs(j - 2 + o) <= 1) & (1 <= k + o) & (k + o <= 2)),
    ({"ZLayers": [[2, 3, 2]]}, lambda i, j, k, o: (k == 1) | (k == 2)),
    ({"XSlabs": {"Bound": [[2, 3], [6, 9]], "Tag": 2}}, lambda i, j, k, o: np.isin(i, [1, 2, 5])),
    ({"UpperSpace": {"Coef": [1, -1, 0, 1], "Tag": 2}}, lambda i, j, k, o: i - j > 1)])
@pytest.mark.parametrize("origin", [0, 1])
def test_shapes_follow_the_origin_rules(shape, holds, origin):
    text = json.dumps(document([{"Name": "a"}, {"Grid": {"Size": [6, 5, 4], "Tag": 1}}, shape]))
    assert (exported_labels(text, "-z", str(origin))
            == 1 + holds(*np.indices((6, 5, 4)), 1 - origin)).all()


def test_flags_add_shapes_and_replace_keys(scratch):
    (scratch / "shapes.json").write_text('{"Shapes": [{"XLayers": [1, 4, 1]}]}')
    labels = exported_labels(json.dumps(document(VolumeFile="shapes.json", Dim=[4, 3, 2])),
                             "-P", '{"Shapes": [{"ZLayers": [2, 2, 2]}]}', "-u", "2",
                             "-j", '{"optode": {"source": {"pos": [1, 1, 0]}}}')
    assert (labels == np.broadcast_to([1, 2], (4, 3, 2))).all()
    parameters = json.loads((scratch / "export" / "parameters.json").read_text())
    assert parameters["Source source1"]["Position"] == pytest.approx([2, 2, 0], abs=1e-4)


def test_the_three_formats_hold_the_same_light(scratch):
    array = {"_ArrayType_": "uint8", "_ArraySize_": LABELS.shape,
             "_ArrayData_": LABELS.ravel().tolist()}
    for suffix in ("mc2", "nii", "jnii"):
        assert main(["-f", json.dumps(document(array)), "-F", suffix, "-O", "E", "-u", "0.5",
                     "-A", "-n", "1e7", "-D", "P", "-G", "1", "-E", "-1"]) == 0
    expected = np.zeros((4, 3, 5, 1))
    expected[1, 2, :, 0] = -np.diff(np.exp(-np.cumsum([0, *(0.1 * LABELS[1, 2] - 0.05)])))
    image = nibabel.load("out.nii")
    assert image.header.get_zooms() == (0.5, 0.5, 0.5, 1)
    for field in (np.fromfile("out.mc2", "<f4").reshape(expected.shape, order="F"),
                  image.get_fdata(), read_jnii(scratch / "out.jnii")[..., 0]):
        assert field == pytest.approx(expected, abs=1e-5)


@pytest.mark.parametrize("media_format, n_values", [("muamus_float", 2), ("asgn_float", 4)])
def test_the_call_of_simpa(scratch, media_format, n_values):
    """Under a clear gel, the first layer takes Beer's share of the beam."""
    volume = np.zeros((8, 6, 7, 4), np.float32) + np.float32([1e-3, 0, 0.9, 1])
    volume[:, :, 2, 0] = 2
    volume[:, :, 3:, :2] = np.linspace(0.05, 0.1, 8)[:, None, None, None] * [1, 10]
    volume[..., :n_values].tofile("tissue.bin")
    content = document(MediaFormat=media_format, Dim=[8, 6, 7], OriginType=0, LengthUnit=0.5,
                       VolumeFile=str(scratch / "tissue.bin"), Media=[MEDIA[0], [1, 1, 0.9, 1]])
    content |= {"Session": {"ID": str(scratch / "tissue_output"), "DoAutoThread": 1,
                            "Photons": 1e7, "DoMismatch": 0},
                "Forward": {"T0": 0, "T1": 5e-9, "Dt": 5e-9},
                "Optode": {"Source": {"Type": "slit", "Pos": [2, 3.5, 1], "Dir": [0, 0, 1],
                                      "Param1": [4, 0, 0, 0], "Param2": [0, 0, 0, 0]}}}
    (scratch / "tissue.json").write_text(json.dumps(content, indent="\t"))
    subprocess.run([PROGRAM.with_name("turbid-mcx"), "-f", "tissue.json", "-O", "F", "-a", "1",
                    "-F", "jnii"], check=True)
    fluence = read_jnii(scratch / "tissue_output.jnii").reshape(8, 6, -1)
    assert fluence.min() >= 0
    expected = np.zeros((8, 6))
    expected[1:5, 2] = (1 - np.exp(-1)) / 4
    assert fluence[:, :, 2] * 2 * 0.5**3 == pytest.approx(expected, abs=2e-3)


def test_a_benchmark_of_one_voxel(capsys, scratch):
    """MCX-CL (commit fcdd6fd) absorbs 27.16 % in cube60b, which differs only by g = 0.01."""
    assert main(["--bench", "onecube"]) == 0
    absorbed = float(capsys.readouterr().out.split("absorbed: ")[1].split("%")[0])
    assert absorbed == pytest.approx(27.16, rel=0.02)
    assert not list(scratch.glob("*.jnii"))


@pytest.mark.parametrize("flags, words", [
    (["--bench", "colin27"], "benchmark colin27"),
    (["-f", "old.inp"], ".inp format"),
    (["-f", "missing.json"], "cannot be read"),
    (["-f", "{1"], "not JSON"),
    (["-f", '{"Shapes": []}'], "only Shapes"),
    (["--bench", "onecube", "--net"], "--net"),
    *((["--bench", "onecube", *flags], words) for flags, words in [
        (["-F", "tx3"], "format tx3"),
        (["-O", "J"], "output type j"),
        (["-X"], "Session.DoSaveRef"),
        (["-K", "svmc"], "format svmc"),
        (["-E", "seeds.mch"], "replay"),
        (["-S", "1", "-s", "nowhere/out"], "nowhere"),
        (["-j", '{"Domain": {"Unit": 2}}'], "Domain.Unit"),
        (["-j", '{"Shapes": [{"Lens": {}}]}'], "shape Lens"),
        (["-j", '{"Optode": {"Source": {"Frequency": 1e8}}}'], "Optode.Source.Frequency"),
        (["-j", json.dumps({"Shapes": {
            "_ArrayType_": "uint8", "_ArraySize_": [2, 2, 2], "_ArrayZipType_": "zlib",
            "_ArrayZipData_": base64.b64encode(zlib.compress(bytes(9))).decode()}})],
         "number of values")])])
def test_bad_input_gets_one_message(capsys, flags, words):
    assert main(flags) == 2
    message = capsys.readouterr().err
    assert words in message and message.count("\n") == 1
