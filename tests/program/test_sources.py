"""Fibres, patterns, slits, lines and cones, against closed forms."""
import shutil
import struct
import zlib

import nibabel
import numpy as np
import pytest
from scipy import integrate, special

from scene import (BOTH_MODELS, SIDE_MIRRORS, cone_rule, far_face, near_face, point, reflectance,
                   scene)
from tissue import UPWIND, assert_same_results

INK = {"Absorption": 0.5}
FEW_DIRECTIONS = {"Azimuthal divisions": 8, "Polar divisions": 4}


def sources_between_mirrors(dimension, aperture):
    """In a slab, the total of any beam is that of a plane beam."""
    fibre = {"Numerical aperture": aperture, "Direction": point(dimension, 0, 1)}
    return {"plane": {"Type": "plane beam", "Face": near_face(dimension),
                      "Numerical aperture": aperture},
            "pencil": fibre | {"Position": point(dimension, 1.3, 0)},
            "on_mirrors": fibre | {"Position": point(dimension, 0, 0)},
            "lifted": fibre | {"Position": point(dimension, 1, -3), "Radius": 0.7}}


def slab(dimension, medium, sources, outside=None, **sections):
    return scene(point(dimension, 4, 2), point(dimension, 2, 2), medium, sources,
                 Boundary={"Mirror faces": SIDE_MIRRORS[dimension],
                           "Outside refractive index": outside},
                 Detector_back={"Face": far_face(dimension)}, Transport=FEW_DIRECTIONS, **sections)


@pytest.mark.parametrize("dimension", [2, 3])
@pytest.mark.parametrize("aperture, outside", [(0.22, 1), (0.9, 1), (1.1, None)])
def test_a_fibre_through_an_absorbing_slab(turbid, dimension, aperture, outside):
    run = turbid(slab(dimension, INK | {"Refractive index": 1.4},
                      sources_between_mirrors(dimension, aperture), outside, Models="diffusion"))
    cosines, weights = cone_rule(dimension, aperture / 1.4)
    back, passing = reflectance(1.4 / (outside or 1.4), cosines), np.exp(-1 / cosines)
    expected = np.average((1 - back) * passing / (1 - (back * passing)**2),
                          weights=weights * (1 - back))
    assert run.column("detectors", "power") == pytest.approx([expected] * 4, rel=3e-4)
    assert "all of its Power" not in run.stderr


def test_a_fibre_that_fills_all_directions_gives_an_exponential_integral(turbid):
    run = turbid(slab(3, INK, sources_between_mirrors(3, 1), Models="transport"))
    assert run.column("detectors", "power") == pytest.approx([2 * special.expn(3, 1)] * 4, rel=3e-4)


def test_slanted_rays_of_a_fibre_come_later(turbid):
    medium = INK | {"Speed": 0.2}
    fibre = {"pencil": sources_between_mirrors(2, 0.8)["pencil"]}
    cosines, weights = cone_rule(2, 0.8)
    run = turbid(slab(2, medium, fibre, Problem="frequency", Frequency_in_MHz=10000))
    wave = np.average(np.exp(-(1 + 2j * np.pi * 0.1) / cosines), weights=weights)
    assert run.column("detectors", "power") == pytest.approx([abs(wave)] * 2, rel=1e-4)
    assert run.column("detectors", "phase_lag") == pytest.approx([-np.angle(wave, True)] * 2, 1e-4)

    run = turbid(slab(2, medium, fibre, Problem="transient", Time={"End": 12.5, "Step": 0.05}))
    cosines, weights = cone_rule(2, 0.6)
    arrived = weights @ np.exp(-1 / cosines) / 1.6
    assert run.column("detectors", "power", t=12.5) == pytest.approx([arrived] * 2, rel=3e-3)


def test_a_full_fibre_is_diffuse_light_in_a_scattering_slab(turbid):
    """The upwind scheme is of first order, and keeps only the current of the fibre's rays."""
    text = scene([10, 1], [20, 100], {"Absorption": 0.1, "Scattering": 1, "Anisotropy": 0.6}, {
        "fibre": {"Type": "plane beam", "Face": "y-", "Numerical aperture": 1},
        "diffuse": {"Type": "diffuse", "Face": "y-"}}, Models="transport",
        Detector_front={"Position": [5, 0], "Radius": 1}, Transport={"Azimuthal divisions": 48})
    fibre, diffuse = turbid(text).column("detectors", "power")
    assert fibre == pytest.approx(diffuse, rel=3e-3)
    assert turbid(text, settings=UPWIND).value("detectors", "power", source="fibre") == (
        pytest.approx(diffuse, rel=0.05))


def test_a_fibre_in_the_air_lights_a_smooth_spot(turbid):
    height, aperture = 6, 0.6
    fibre = {"Position": [5, 5, -height], "Direction": [0, 0, 1], "Numerical aperture": aperture,
             "Radius": 0.05}
    run = turbid(scene([10, 10, 0.01], [10, 10, 1], {}, {"fibre": fibre}, Models="diffusion"))
    x, y = (np.mgrid[:100, :100] + 0.5) / 10 - 5
    squares = x**2 + y**2 + height**2
    fluence = (height / squares**1.5 / (np.pi * aperture**2)).reshape(10, 10, 10, 10).mean((1, 3))
    found = run.array("models/diffusion/fibre/fluence").squeeze()
    np.testing.assert_allclose(found[2:8, 2:8], fluence[2:8, 2:8], rtol=0.02)
    assert found[0, 0] == 0


def test_a_wide_beam_with_an_aperture_also_lights_the_sides(turbid):
    """A body in a field of one radiance takes what its outline intercepts from each direction."""
    beam = {"Position": [2, -1], "Direction": [0, 1], "Radius": 1000, "Numerical aperture": 0.5,
            "Irradiance": 1}
    run = turbid(scene([4, 3], [16, 12], INK, {"sky": beam}, Models="diffusion"))
    sides = 3 * 2 * (1 - np.sqrt(0.75))
    assert run.value("balance", "injected") == pytest.approx(4 + sides, rel=0.01)


def fluence_of(run, source, model="diffusion"):
    """As [x, y, z]."""
    return run.array(f"models/{model}/{source}/fluence").T


def first_layer(run, source, model="diffusion"):
    """The irradiance that Beer's law gives for the cells from depth 0 to 1, in INK."""
    return fluence_of(run, source, model)[..., 0] * 0.5 / -np.expm1(-0.5)


def test_shapes_of_beams_follow_beers_law(turbid):
    down = {"Direction": [0, 0, 1], "Position": [4, 3, -1]}
    rectangle = down | {"Type": "rectangular beam", "Irradiance": 2}
    sources = {
        "plain": rectangle | {"Width": 3, "Height": 2.5},
        "huge": rectangle | {"Width": 1e9, "Height": 1e9},
        "turned": rectangle | {"Width": 5, "Height": 2, "Along": [4, 3, 0], "Profile": "3 + u"},
        "skew": rectangle | {"Width": 4, "Height": 2.5, "Along": [1, 0, 0], "Across": [3, 4, 0],
                             "Profile": "2 + v"},
        "ring": down | {"Radius": 2.8, "Profile": "r > 1.5", "Irradiance": 2},
        "slit": down | {"Type": "slit", "Position": [1.5, 2, 0], "End": [6.5, 2, 0]},
        "diagonal": down | {"Type": "slit", "Position": [1, 1, -2], "End": [5, 3, -1]},
        "array": down | {"Type": "rectangular beam", "Width": 5, "Height": 3, "Pencils": [2, 4],
                         "Profile": "1 + 2 * (u > 0)"}}
    run = turbid(scene([8, 6, 2], [8, 6, 2], INK, sources, Transport=FEW_DIRECTIONS))

    x, y = (np.mgrid[:800, :600] + 0.5) / 100 - np.array([4, 3])[:, None, None]
    u, v, r = 0.8 * x + 0.6 * y, 0.8 * y - 0.6 * x, np.hypot(x, y)
    patterns = {"plain": (abs(x) < 1.5) * (abs(y) < 1.25), "huge": r >= 0,
                "turned": (abs(u) < 2.5) * (abs(v) < 1) * (3 + u), "ring": (r > 1.5) * (r < 2.8),
                "skew": (abs(x - 0.75 * y) < 2) * (abs(y) < 1) * (2 + y / 0.8)}
    expected = {name: 2 * pattern.reshape(8, 100, 6, 100).mean((1, 3))
                for name, pattern in patterns.items()}
    expected |= {name: np.zeros((8, 6)) for name in ("slit", "diagonal", "array")}
    expected["slit"][1:7, 1:3] = np.array([[1, 2, 2, 2, 2, 1]]).T / 20
    expected["diagonal"][[1, 2, 3, 4], [1, 1, 2, 2]] = 0.25
    expected["array"][[1, 6], 1:5] = [[1 / 16], [3 / 16]]
    for name, irradiance in expected.items():
        tolerance = 2e-3 if name in ("turned", "skew", "ring") else 1e-6
        for model in BOTH_MODELS:
            np.testing.assert_allclose(first_layer(run, name, model), irradiance, rtol=0,
                                       atol=tolerance * irradiance.max(), err_msg=name)


def test_a_slanted_beam_has_its_width_across_it_unless_along_is_set(turbid):
    beam = {"Position": [4, -1], "Direction": [0.6, 0.8], "Irradiance": 1}
    rectangle = beam | {"Type": "rectangular beam", "Width": 2}
    run = turbid(scene([12, 2], [12, 2], INK, {
        "across": rectangle, "along": rectangle | {"Along": [1, 0]},
        "slit": beam | {"Type": "slit", "End": [6, -1]}}, Models="diffusion"))
    assert run.column("balance", "injected") == pytest.approx([2, 1.6, 1.6])
    assert run.column("balance", "escaped") == pytest.approx(np.exp(-1.25) * np.r_[2, 1.6, 1.6])


def diffuse_fluence(dimension, absorption, scattering, wavenumber, depth):
    """In a half-space without reflection, under cos(wavenumber x), with the unscattered light."""
    total, leakage = absorption + scattering, 2 / np.pi if dimension == 2 else 0.5
    diffusivity = 1 / (dimension * total)
    decay = np.sqrt(absorption / diffusivity + wavenumber**2)
    driven = scattering / diffusivity / (decay**2 - total**2)
    free = -driven * (leakage + diffusivity * total) / (leakage + diffusivity * decay)
    return (1 + driven) * np.exp(-total * depth) + free * np.exp(-decay * depth)


@pytest.mark.parametrize("dimension, periods, cells", [(2, 1, [48, 64]), (3, 1, [48, 1, 64]),
                                                       (2, 7, None)])
def test_diffusion_under_a_sinusoidal_pattern(turbid, dimension, periods, cells):
    """With Accuracy, whole periods must not be taken for uniform light."""
    width = 8 * periods
    pattern = {"Type": "rectangular beam", "Position": point(dimension, width / 2, 0),
               "Direction": point(dimension, 0, 1), "Width": width, "Height": width,
               "Profile": "1 - cos(pi / 4 * u)", "Irradiance": 1}
    run = turbid(scene(point(dimension, width, 16), cells, {"Absorption": 0.1, "Scattering": 0.9},
                       {"pattern": pattern}, [point(dimension, x, 2, 3) for x in (0, 4)],
                       Models="diffusion", Accuracy=None if cells else 0.005,
                       Boundary={"Mirror faces": SIDE_MIRRORS[dimension]}))
    mean, wave = (diffuse_fluence(dimension, 0.1, 0.9, k, 2) for k in (0, np.pi / 4))
    assert run.column("probes", "fluence") == pytest.approx([mean + wave, mean - wave], rel=5e-3)


def test_a_wide_disc_leaves_no_dent_in_quadratic_elements(turbid):
    disc = {"Position": [2, 0], "Direction": [0, 1], "Radius": 50, "Irradiance": 1}
    run = turbid(scene([4, 2], [4, 8], INK, {"disc": disc}, [[1, 1], [1.5, 1]], Models="diffusion",
                       Diffusion={"Degree": 2}))
    assert run.column("probes", "fluence") == pytest.approx([np.exp(-0.5)] * 2, rel=1e-4)


def along_z(**sources):
    return {name: {"Type": "line", "Position": [x, x, 0], "End": [x, x, 2], "Power": power,
                   "Emission": emission} for name, (x, power, emission) in sources.items()}


def test_a_line_in_an_absorber(turbid):
    """Bickley's function if it is isotropic."""
    sources = along_z(isotropic=(4, 2, "isotropic"), radial=(4, 2, "radial"))
    run = turbid(scene([8, 8, 2], [8, 8, 2], INK, sources, Models="diffusion",
                       Boundary={"Mirror faces": "z-, z+"}))
    r = np.hypot(*(np.mgrid[:80, :80] + 0.5) / 20).reshape(4, 20, 4, 20)
    bickley = np.pi / 2 - special.iti0k0(0.5 * r)[1]
    for name, passing in ("isotropic", bickley), ("radial", np.exp(-0.5 * r)):
        expected = (passing / (2 * np.pi * r)).mean((1, 3))
        np.testing.assert_allclose(fluence_of(run, name)[4:, 4:, 0].flat[1:], expected.flat[1:],
                                   rtol=0.03 if name == "isotropic" else 0.005)


def test_diffusion_from_a_line_is_a_bessel_function(turbid):
    """The line lies in two mirrors, so the domain holds a quarter of it."""
    radii = np.array([6, 9])
    run = turbid(scene([24, 24, 2], [48, 48, 1], {"Absorption": 0.02, "Scattering": 1.98},
                       along_z(line=(0, 0.5, "isotropic")), [[0.8 * r, 0.6 * r, 1] for r in radii],
                       Models="diffusion", Diffusion={"Degree": 2},
                       Boundary={"Mirror faces": "x-, y-, z-, z+"}))
    decay = np.sqrt(3 * 0.02 * 2)
    first_scattering = 1.98 / decay * np.arctanh(decay / 2)
    assert run.column("probes", "fluence") == pytest.approx(
        first_scattering * 6 / (2 * np.pi) * special.k0(decay * radii), rel=2e-3)


def test_a_line_in_2d_is_a_sheet_of_light(turbid):
    line = {"Type": "line", "Position": [0, 0.5], "End": [4, 0.5]}
    run = turbid(slab(2, INK, {"isotropic": line, "radial": line | {"Emission": "radial"}}))
    isotropic = integrate.quad(lambda angle: np.exp(-0.75 / np.cos(angle)), 0, np.pi / 2)[0] / np.pi
    assert run.column("detectors", "power") == pytest.approx([isotropic, np.exp(-0.75) / 2] * 2,
                                                             rel=1e-4)


def test_cones_through_an_absorbing_slab(turbid):
    cone = {"Type": "cone", "Position": [1, 2.5, 0], "Direction": [0, 0, 1]}
    run = turbid(slab(3, INK, {
        "narrow": cone | {"Half angle": 60},
        "lambert": cone | {"Half angle": 90, "Profile": "cos(theta)"},
        "bulb": cone | {"Half angle": 180, "Position": [1, 2.5, -1], "Emitted power": 1},
        "buried": cone | {"Half angle": 180, "Position": [1, 2.5, 1.5]}}, Models="diffusion",
        Domain={"Cells": [1, 1, 1]}))
    expected = [2 * special.expn(2, 1) - special.expn(2, 2), 2 * special.expn(3, 1),
                special.expn(2, 1) / 2, special.expn(2, 0.25) / 2]
    assert run.column("detectors", "power") == pytest.approx(expected, rel=1e-3)


def test_a_cone_that_barely_meets_the_body_is_a_warning(turbid):
    bulb = {"Type": "cone", "Position": [2, -500], "Direction": [0, 1], "Half angle": 180}
    run = turbid(scene([4, 2], [4, 2], INK, {"bulb": bulb}, Models="diffusion"))
    assert b"grainy" in b"".join(run.array("warnings"))


def png(rows, colour_type=0, depth=8, chunks=()):
    def chunk(name, data):
        return struct.pack(">I", len(data)) + name + data + struct.pack(">I",
                                                                        zlib.crc32(name + data))

    rows = np.asarray(rows)
    lines = [np.packbits(row) if depth == 1 else row.astype(f">u{depth // 8}") for row in rows]
    header = struct.pack(">IIBBBBB", rows.shape[1], len(rows), depth, colour_type, 0, 0, 0)
    return b"\x89PNG\r\n\x1a\n" + b"".join(chunk(*parts) for parts in [
        (b"IHDR", header), *chunks,
        (b"IDAT", zlib.compress(b"".join(b"\0" + line.tobytes() for line in lines))),
        (b"IEND", b"")])


GREYS = np.random.default_rng(5).integers(0, 256, (6, 8))
PROJECTOR = {"Type": "rectangular beam", "Position": [2, 1.5, 0], "Direction": [0, 0, 1],
             "Width": 4, "Height": 3, "Irradiance": 1}


def projected(*files):
    return scene([4, 3, 1], [4, 3, 1], INK, {file.replace(".", "_"): PROJECTOR | {"Image": file}
                                             for file in files}, Models="diffusion")


def test_images_of_every_kind_give_their_values(turbid):
    files = {"grey.png": png(GREYS), "deep.png": png(257 * GREYS, depth=16),
             "gamma.png": png(GREYS, chunks=[(b"gAMA", struct.pack(">I", 45455))]),
             "rgba.png": png(np.dstack([GREYS] * 3 + [255 + 0 * GREYS]), 6),
             "palette.png": png(255 - GREYS, 3, chunks=[(b"PLTE", bytes(
                 np.arange(256, dtype=np.uint8)[::-1].repeat(3)))]),
             "bits.png": png(GREYS > 127, depth=1)}
    for name, content in files.items():
        (turbid.directory / name).write_bytes(content)
    slices = {"flat.nii": GREYS.T, "upright.nii.gz": GREYS.T[:, None]}
    for name, values in slices.items():
        nibabel.save(nibabel.Nifti1Image(values / 255, np.eye(4)), turbid.directory / name)
    run = turbid(projected(*files, *slices))
    for name in *files, *slices:
        values = GREYS > 127 if name == "bits.png" else GREYS / 255
        np.testing.assert_allclose(first_layer(run, name.replace(".", "_")),
                                   values.reshape(3, 2, 4, 2).mean((1, 3)).T, atol=1e-6)


def test_a_run_resumes_with_the_same_image_wherever_it_lies(turbid):
    lab = turbid.directory / "lab"
    lab.mkdir()
    (lab / "a.png").write_bytes(png(GREYS))
    (lab / "study.json").write_text(projected("a.png"))
    run = turbid(lab / "study.json", output="out")
    assert str(lab / "a.png") in (run.output / "parameters.prm").read_text()
    moved = shutil.move(lab, turbid.directory / "moved")
    assert "finished already" in turbid(moved / "study.json", "--resume", output="out").stdout
    (moved / "a.png").write_bytes(png(GREYS[::-1]))
    assert "another problem" in turbid(moved / "study.json", "--resume", output="out",
                                       status=2).stderr


def nifti(values):
    return nibabel.Nifti1Image(np.array(values, float), np.eye(4)).to_bytes()


@pytest.mark.parametrize("content, words", [
    (png(0 * GREYS), "black all over"), (png(GREYS)[:60], "damaged PNG"),
    (png(np.dstack([GREYS, GREYS, 0 * GREYS]), 2), "in colour"),
    (png(np.dstack([GREYS, GREYS]), 4), "transparent"), (png(np.ones((1, 5000))), "at most 4096"),
    (b"\xff\xd8\xff", "neither PNG nor NIfTI"), (nifti([[1, -2]]), "-2 in voxel (0, 1, 0)"),
    (nifti([[np.nan]]), "nan in voxel"), (nifti(np.ones((2, 2, 2))), "one slice")
], ids=lambda value: value if isinstance(value, str) else "")
def test_bad_images_are_refused(turbid, content, words):
    (turbid.directory / "bad").write_bytes(content)
    message = turbid(projected("bad"), status=2).stderr
    assert "Source bad/Image" in message and words in message


SEGMENT = {"Position": [1, 1, 0.5], "End": [3, 1, 0.5]}


@pytest.mark.parametrize("keys, key, words", [
    (PROJECTOR | {"Profile": "sin(u)"}, "Profile", "at least 0"),
    (PROJECTOR | {"Profile": "1.9 - u"}, "Profile", "at least 0"),
    (PROJECTOR | {"Profile": "u > 5"}, "Profile", "0 all over"),
    (PROJECTOR | {"Along": [0, 0, 2]}, "Along", "along Direction"),
    (PROJECTOR | {"Across": [1, 0, 1]}, "Across", "in the plane"),
    (PROJECTOR | {"Pencils": 3}, "Pencils", "two numbers"),
    (PROJECTOR | {"Emitted power": 1}, "Emitted power", "Irradiance is set too"),
    ({"Position": [1, 1, 0], "Direction": [0, 0, 1], "Profile": "r"}, "Profile", "Radius"),
    ({"Type": "diffuse", "Face": "z-", "Numerical aperture": 0.2}, "Numerical aperture", "its own"),
    (SEGMENT | {"Type": "line", "Numerical aperture": 0.2}, "Numerical aperture", "its own"),
    (SEGMENT | {"Type": "line", "On surface": True}, "On surface", "within the tissue"),
    (SEGMENT | {"Type": "line", "End": [1, 1, 0.5]}, "End", "same as Position"),
    (SEGMENT | {"Type": "slit", "Direction": [1, 0, 0]}, "Direction", "along the slit")])
def test_contradictions_are_refused(turbid, keys, key, words):
    message = turbid(scene([4, 3, 1], [4, 3, 1], INK, {"lamp": keys}), status=2).stderr
    assert f"Source lamp/{key}" in message and words in message


@pytest.mark.parametrize("axes", [[[0, -1, 0], [1, 0, 0], [0, 0, 1]], np.diag([1, -1, 1])],
                         ids=["turned", "mirrored"])
def test_patterns_and_segments_lie_in_the_world(turbid, axes):
    affine = nibabel.affines.from_matvec(np.array(axes, float),
                                         np.array(axes) @ [-2.5, -2.5, 0.5])
    nibabel.save(nibabel.Nifti1Image(np.ones((6, 6, 2), np.uint8), affine),
                 turbid.directory / "block.nii")
    rectangle = {"Type": "rectangular beam", "Position": [0, 0, -5], "On surface": True,
                 "Width": 4, "Height": 2, "Profile": "(u > 1) * (v > 0)"}
    segment = {"Position": [1, 0.5, -1], "End": [2, 0.5, -1], "On surface": True,
               "Direction": [0, 0, 1]}
    turned = rectangle | {"Along": [0, -1, 0], "Position": [1, 2, -5], "Direction": [0, 0, 1]}
    sources = {"default": rectangle, "along": turned, "slit": segment | {"Type": "slit"}}
    run = turbid(scene([6, 6, 2], [6, 6, 2], INK, sources, Models="diffusion",
                       Domain={"Label volume": "block.nii", "Coordinates": "world"},
                       Region_block={"Label": 1}))
    expected = np.zeros((6, 6))
    expected[tuple(np.linalg.solve(affine, [1.5, 0.5, 0.5, 1])[:2].round().astype(int))] = 1
    for name in sources:
        np.testing.assert_allclose(first_layer(run, name), expected, atol=1e-6, err_msg=name)


def test_ranks_and_windows_change_nothing(turbid):
    text = scene([120, 12], [120, 12], {"Absorption": 0.2, "Scattering": 3}, {
        "fibre": {"Position": [20, -2], "Direction": [0, 1], "Numerical aperture": 0.5},
        "line": {"Type": "line", "Position": [22, 3], "End": [26, 7]}}, [[25, 2]],
        Detector_near={"Position": [24, 0], "Radius": 1},
        Transport={"Azimuthal divisions": 8, "Tolerance": 1e-10})
    whole = turbid(text)
    assert_same_results(turbid(text, ranks=3), whole, 1e-7)
    windows = turbid(text, settings={"Output/Floor": 1e-5})
    assert windows.stdout.count("Its window has") == 4
    assert windows.column("detectors", "power") == pytest.approx(whole.column("detectors", "power"),
                                                                 rel=1e-3)


@pytest.mark.parametrize("dimension", [2, 3])
def test_a_straight_entry_keeps_the_direction(turbid, dimension):
    direction = [0.6, 0.8] if dimension == 2 else [0.6, 0, 0.8]
    beam = {"Position": point(dimension, 1, -1, 2), "Direction": direction, "Radius": 0.3}
    run = turbid(slab(dimension, INK | {"Refractive index": 1.2},
                      {"refracted": beam, "straight": beam | {"Entry": "straight"}}, 1,
                      Models="transport"))
    cosines = np.array([np.sqrt(1 - (0.6 / 1.2)**2), 0.8])
    back, passing = reflectance(1.2, cosines), np.exp(-1 / cosines)
    assert run.column("detectors", "power") == pytest.approx(
        (1 - back) * passing / (1 - (back * passing)**2), rel=1e-6)


def test_the_roulette_of_trapped_rays_keeps_the_power_and_the_derivatives(turbid):
    text = scene([10, 6, 5], [10, 6, 5],
                 {"Absorption": 0.01, "Scattering": 0.3, "Refractive index": 1.4},
                 {"lamp": {"Type": "line", "Position": [2, 3, 2.5], "End": [8, 3, 2.5]}},
                 Models="transport", Boundary={"Outside refractive index": 1},
                 Transport={"Tolerance": 1e-11}, Detector_top={"Position": [5, 3, 0], "Radius": 1})
    run = turbid(text, settings={"Output/Sensitivities": True})
    lost = run.value("balance", "absorbed") + run.value("balance", "escaped")
    assert lost == pytest.approx(1, abs=1e-8)
    less, more = (turbid(text, settings={"Medium/Absorption": 0.01 + step})
                  .value("detectors", "power") for step in (-1e-5, 1e-5))
    assert run.value("path_lengths", "path_length") == pytest.approx(
        np.log(less / more) / 2e-5, rel=1e-6)


def test_a_point_on_graded_cells_lights_small_detectors(turbid):
    nodes = np.cumsum(0.2 * 1.4**np.arange(9))
    lines = np.r_[0, 12 - nodes[-2::-1], 12, 12 + nodes[:-1], 24]
    text = scene([24] * 3, [4] * 3, {"Absorption": 0, "Scattering": 0},
                 {"bulb": {"Type": "point", "Position": [12] * 3}}, Models="transport",
                 Transport={f"Lines along {axis}": lines for axis in "xyz"},
                 Detector_top={"Position": [12, 12, 0], "Radius": 1})
    expected = (1 - 12 / np.hypot(12, 1)) / 2
    assert turbid(text).value("detectors", "power") == pytest.approx(expected, rel=0.01)
