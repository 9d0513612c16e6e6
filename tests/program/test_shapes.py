"""Bodies from shapes and from scans, as parameter files give them."""
import nibabel
import numpy as np
import pytest
from pytest import approx

from conftest import report

TISSUE = """
set Dimension = 3
set Models = transport, diffusion
subsection Medium
  set Absorption = 0.02
  set Scattering = 2
  set Anisotropy = 0.5
  set Refractive index = 1.4
end
subsection Boundary
  set Outside refractive index = 1
end
subsection Transport
  set Azimuthal divisions = 8
  set Polar divisions = 4
  set Tolerance = 1e-8
end
"""
SCAN = {"Domain/Label volume": "labels.nii", "Region body/Label": 1}
CENTER = np.array([11.2, 10.9, 11.4])
BALL = {"Domain/Size": "22, 22, 22", "Domain/Cells": "22, 22, 22", "Domain/Shape": "sphere",
        "Domain/Center": "11.2, 10.9, 11.4", "Domain/Radius": 9.5}


def listed(point):
    return ", ".join(f"{x:.9f}" for x in point)


def centers(*shape):
    return np.stack(np.meshgrid(*(np.arange(n) + 0.5 for n in shape), indexing="ij"), axis=-1)


def save(turbid, labels):
    nibabel.Nifti1Image(labels.astype(np.uint8), np.eye(4)).to_filename(
        turbid.directory / "labels.nii")


def optodes_on_ball(radius=9.5):
    ways = np.array([[2, -3, 6], [6, 2, 3], [-3, 6, -2], [0, 0, -7]]) / 7
    settings = {"Source laser/Position": listed(CENTER + 12 * ways[0]),
                "Source laser/Direction": listed(-ways[0]), "Source laser/Radius": 1}
    for i, way in enumerate(ways[1:]):
        settings[f"Detector d{i}/Position"] = listed(CENTER + radius * way)
        settings[f"Detector d{i}/Radius"] = 2
    return settings


def readings(run):
    return np.array([*run.column("detectors", "power"), *run.column("balance", "absorbed")])


@pytest.mark.parametrize("surface", ["smooth", "staircase"])
def test_a_box_padded_with_air_reads_as_the_box(turbid, surface):
    def optodes(low):
        return {"Source laser/Position": listed(np.add(low, [3, 3, 0])),
                "Source laser/Direction": "0.3, 0.1, 1", "Source laser/Radius": 0,
                "Detector edge/Position": listed(np.add(low, [7, 5, 4])), "Detector edge/Radius": 2}

    save(turbid, np.pad(np.ones((7, 6, 5)), ((2, 3), (3, 1), (4, 2))))
    box = turbid(TISSUE, settings={"Domain/Size": "7, 6, 5", "Domain/Cells": "7, 6, 5",
                                   **optodes([0, 0, 0])})
    padded = turbid(TISSUE, settings={**SCAN, "Domain/Surface": surface, **optodes([2, 3, 4])})
    assert readings(padded) == approx(readings(box), rel=1e-6)


def test_a_scan_of_a_ball_reads_as_the_ball_and_stray_voxels_do_no_harm(turbid):
    ball = turbid(TISSUE, settings={**BALL, **optodes_on_ball()})
    labels = np.linalg.norm(centers(22, 22, 22) - CENTER, axis=-1) < 9.5
    save(turbid, labels)
    smooth = turbid(TISSUE, settings={**SCAN, **optodes_on_ball()})
    assert readings(smooth) == approx(readings(ball), rel=0.04)
    assert (smooth.array("medium/region").T == np.where(labels, 1, -1)).all()
    steps = turbid(TISSUE, settings={**SCAN, "Domain/Surface": "staircase", **optodes_on_ball()})
    assert readings(steps)[-1] < 0.9 * readings(ball)[-1]

    labels[0, 0, 0] = labels[20, 2, 19] = labels[1:3, 10, 11] = labels[11, 0:2, 6:16] = True
    save(turbid, labels)
    littered = turbid(TISSUE, settings={**SCAN, **optodes_on_ball()})
    assert readings(littered) == approx(readings(smooth), rel=0.02)


def test_a_scan_with_two_indices_reads_as_its_shapes_on_any_ranks(turbid):
    core = {"Region core/Refractive index": 1.7, "Region core/Absorption": 0.05}
    shapes = turbid(TISSUE, settings={
        **BALL, **optodes_on_ball(), **core, "Region core/Shape": "sphere",
        "Region core/Center": listed(CENTER), "Region core/Radius": 6.2})
    radii = np.linalg.norm(centers(22, 22, 22) - CENTER, axis=-1)
    save(turbid, (radii < 9.5) * 1 + (radii < 6.2))
    settings = {**SCAN, **optodes_on_ball(), **core, "Region core/Label": 2}
    scan = turbid(TISSUE, settings=settings)
    assert readings(scan) == approx(readings(shapes), rel=0.05)
    assert readings(turbid(TISSUE, settings=settings, ranks=3)) == approx(readings(scan), rel=1e-5)


@pytest.mark.parametrize("normal, degrees", [((1, 0, 1), 0.01), ((1, 1, 1), 0.01), ((2, 3, 6), 1)])
def test_pencils_normal_to_a_labelled_slope_go_straight_on(turbid, normal, degrees):
    inward = np.array(normal) / np.linalg.norm(normal)
    save(turbid, (centers(24, 24, 24) - 12.1) @ inward > 0)
    for aside in (0, 0.14):
        start = 12.1 - 4 * inward + [aside, 0.03, 0]
        run = turbid(TISSUE, settings={
            **SCAN, "Models": "diffusion", "Medium/Scattering": 0, "Medium/Absorption": 2,
            "Source laser/Position": listed(start), "Source laser/Direction": listed(inward)})
        current = run.array("models/diffusion/laser/current").sum(axis=(0, 1, 2))
        assert np.degrees(np.arccos(min(1, current @ inward / np.linalg.norm(current)))) < degrees


def test_a_cylinder_in_air_keeps_its_flat_ends_and_their_edges(turbid):
    x = centers(24, 24, 12)
    save(turbid, (np.hypot(x[..., 0] - 12, x[..., 1] - 12) < 10) & (abs(x[..., 2] - 6) < 3))
    lit = {**SCAN, "Models": "diffusion", "Source laser/Position": "12, 12, 0",
           "Source laser/Direction": "0, 0, 1"}
    axis, layer, _, *ends = turbid(TISSUE, settings=lit).array("medium/outlines").T
    assert set(layer[axis == 2]) == set(range(3, 9))
    assert np.hypot(ends[0] - 12, ends[1] - 12)[axis == 2] == approx(10, abs=0.25)
    assert ends[0][axis == 1] == approx(ends[2][axis == 1], abs=0.01)  # The wall is upright.


def test_a_formula_gives_what_the_shape_gives(turbid):
    flat = {"Dimension": 2, "Domain/Size": "20, 20", "Domain/Cells": "20, 20",
            "Source laser/Position": "25, 18", "Source laser/On surface": "true",
            "Source laser/Radius": 0.5, "Detector far/Position": "0, 3", "Detector far/Radius": 0.1,
            "Detector far/On surface": "true", "Region film/Absorption": 5}
    shapes = turbid(TISSUE, settings={
        **flat, "Domain/Shape": "disc", "Domain/Center": "10, 10", "Domain/Radius": 9,
        "Region film/Shape": "box", "Region film/Lower corner": "0, 7.2",
        "Region film/Upper corner": "20, 7.25"})
    formulas = turbid(TISSUE, settings={
        **flat, "Domain/Shape": "formula", "Domain/Inside": "(x - 10)^2 + (y - 10)^2 < r^2",
        "Domain/Function constants": "r = 9", "Region film/Shape": "formula",
        "Region film/Inside": "(y > 7.2) && (y <= 7.25)"})
    assert readings(formulas) == approx(readings(shapes), rel=2e-3)

    _, _, is_surface, x, y, _, _ = shapes.array("medium/outlines").T
    assert np.hypot(x - 10, y - 10)[is_surface == 1] == approx(9, abs=0.01)
    assert set(y[is_surface == 0].round(6)) == {7.2, 7.25}
    report(shapes.output)


@pytest.mark.parametrize("settings, message", [
    ({**BALL, **SCAN}, "Domain/Shape: The label volume gives the body"),
    ({**BALL, "Domain/Shape": "disc"}, "A disc is for 2D"),
    ({**BALL, "Transport/Scheme": "upwind"}, "needs tissue in the whole box"),
    ({**BALL, "Output/Probes": "11.2, 10.9, 21"}, "is not in the tissue"),
    ({**BALL, "Domain/Center": "-50, 0, 0"}, "never meets the tissue"),
    ({"Domain/Size": "22, 22, 22", "Domain/Cells": "22, 22, 22", "Domain/Shape": "formula",
      "Domain/Inside": "x^2 + y^2 - 100"}, "not true or false"),
])
def test_what_cannot_be_meant_is_refused(turbid, settings, message):
    save(turbid, np.ones((22, 22, 22)))
    assert message in turbid(TISSUE, settings={**optodes_on_ball(), **settings}, status=2).stderr
