"""Detectors with a numerical aperture, against closed forms and by reciprocity."""
import signal

import numpy as np
import pytest

from scene import (BOTH_MODELS, SIDE_MIRRORS, cone_rule, far_face, near_face, point, reflectance,
                   scene)
from test_resume import OFTEN, break_run
from tissue import UPWIND

TISSUE = {"Absorption": 0.05, "Scattering": 2, "Anisotropy": 0.6, "Refractive index": 1.4}
AIR = {"Outside refractive index": 1}


def fibres(patch, *apertures):
    return {f"Detector_{i}": patch | {"Numerical aperture": aperture}
            for i, aperture in enumerate(apertures)}


def etendue(dimension, aperture, index=1.4):
    cosines, weights = cone_rule(dimension, aperture / index)
    return weights @ (1 - reflectance(index, cosines))


@pytest.mark.parametrize("dimension", [2, 3])
def test_of_one_radiance_a_fibre_reads_its_share_on_any_surface(turbid, dimension):
    center, apertures = [3] * dimension, np.array([0.01, 0.22, 0.9, 1.4])
    run = turbid(scene([6] * dimension, [6] * dimension, TISSUE | {"Absorption": 0}, {},
                       Domain={"Shape": "sphere", "Center": center, "Radius": 2.7},
                       Inflow_radiance={"Function expression": 1},
                       **fibres({"Position": center, "Radius": 9}, *apertures, None)))
    for model in BOTH_MODELS:
        *powers, all_directions = run.column("detectors", "power", model=model)
        assert powers[-1] == pytest.approx(all_directions, rel=1e-12)
        assert np.divide(powers, all_directions) == pytest.approx(
            (apertures / 1.4)**(dimension - 1), rel=3e-3)


def chandrasekhar(albedo, cosines):
    nodes, weights = np.polynomial.legendre.leggauss(100)
    nodes, weights, at_nodes = (nodes + 1) / 2, weights / 2, np.ones(100)

    def improved(places):
        return 1 / (np.sqrt(1 - albedo)
                    + albedo / 2 * (weights * nodes * at_nodes / (places[:, None] + nodes)).sum(1))

    for _ in range(100):
        at_nodes = improved(nodes)
    return improved(cosines)


@pytest.mark.parametrize("axis", [0, 2])
def test_a_half_space_that_scatters_isotropically(turbid, axis):
    """Along z, the narrowest cone is less than a tenth of the way to the nearest direction."""
    face, apertures = "xyz"[axis] + "-", [0.03, 0.22, 0.5, 0.8, 0.99]
    mirrors = ", ".join(f"{name}-, {name}+" for name in "xyz" if name != face[0])
    run = turbid(scene(np.roll([12, 50, 50], axis), np.roll([120, 1, 1], axis),
                       {"Absorption": 0.1, "Scattering": 0.9},
                       {"sun": {"Type": "plane beam", "Face": face}}, Models="transport",
                       Boundary={"Mirror faces": mirrors}, **fibres({"Face": face}, *apertures)))
    expected = []
    for aperture in apertures:
        cosines, weights = cone_rule(3, aperture)
        expected.append(0.9 / (4 * np.pi) * chandrasekhar(0.9, np.ones(1))[0]
                        * weights @ (chandrasekhar(0.9, cosines) / (1 + cosines)))
    assert run.column("detectors", "power") == pytest.approx(expected, rel=3e-3)


def test_diffusion_reads_a_radiance_that_is_linear_in_the_cosine(turbid):
    """Without reflection or inflow, it is proportional to 1 + 3/2 of the cosine."""
    run = turbid(scene([9, 9, 6], [1, 1, 6], TISSUE, {"sun": {"Type": "plane beam", "Face": "z-"}},
                       Models="diffusion", Boundary={"Mirror faces": SIDE_MIRRORS[3]},
                       **fibres({"Face": "z-"}, 0.84, None)))
    cone, all_directions = run.column("detectors", "power")
    assert cone / all_directions == pytest.approx((0.6**2 + 1 - 0.8**3) / 2)


@pytest.mark.parametrize("dimension", [2, 3])
def test_unscattered_light_counts_within_the_cone(turbid, dimension):
    fibre = {"Position": point(dimension, 2, 0), "Direction": point(dimension, 0, 1),
             "Numerical aperture": 0.8}
    run = turbid(scene(point(dimension, 4, 2), point(dimension, 2, 2),
                       {"Absorption": 0.5, "Refractive index": 1.4}, {"fibre": fibre},
                       Boundary=AIR | {"Mirror faces": SIDE_MIRRORS[dimension]},
                       **fibres({"Face": far_face(dimension)}, 0.5)))
    cosines, weights = cone_rule(dimension, 0.5 / 1.4)
    back, passing = reflectance(1.4, cosines), np.exp(-1 / cosines)
    expected = weights @ ((1 - back)**2 * passing / (1 - (back * passing)**2))
    assert run.column("detectors", "power") == pytest.approx(
        [expected / etendue(dimension, 0.8)] * 2, rel=5e-3)


@pytest.mark.parametrize("dimension, tolerance", [(2, 3e-3), (3, 0.015)])
def test_fibres_can_change_places(turbid, dimension, tolerance):
    """One sends rays, and the other reads discrete directions."""
    ends = {"top": (point(dimension, 2, 0, 2), point(dimension, 0, 1), 0.15),
            "side": (point(dimension, 5, 2, 2), [-1, 0, 0][:dimension], 0.7)}
    keys = {name: {"Position": position, "Radius": 0.8, "Numerical aperture": aperture}
            for name, (position, _, aperture) in ends.items()}
    n = 5 if dimension == 2 else 2
    run = turbid(scene(point(dimension, 5, 4, 4), point(dimension, 5 * n, 4 * n, 4 * n), TISSUE,
                       {name: keys[name] | {"Direction": ends[name][1]} for name in ends},
                       Models="transport", Boundary=AIR, Detector_top=keys["top"],
                       Detector_side=keys["side"]))
    forth, back = (run.value("detectors", "power", source=source, detector=detector)
                   * etendue(dimension, ends[source][2])
                   for source, detector in (("top", "side"), ("side", "top")))
    assert forth == pytest.approx(back, rel=tolerance)


def disc(**sections):
    """Some of the fibre's rays reach the detector unscattered, within its cone and beyond it."""
    laser = {"Position": [0, 2], "On surface": True, "Numerical aperture": 0.6}
    keys = {"Domain": {"Shape": "disc", "Center": [2, 2], "Radius": 1.9}, "Boundary": AIR,
            "Transport": {"Azimuthal divisions": 16, "Tolerance": 1e-10},
            "Detector fibre": {"Position": [4, 2.5], "On surface": True, "Radius": 1,
                               "Numerical aperture": 0.3}}
    for name, value in sections.items():
        keys[name] = keys[name] | value if name in keys else value
    return scene([4, 4], [8, 8], TISSUE | {"Scattering": 1}, {"laser": laser}, **keys)


def test_sensitivities_match_differences(turbid):
    text = disc(Problem="frequency", Frequency_in_MHz=2000)

    def readings(run):
        return np.multiply(run.column("detectors", "power"),
                           np.exp(-1j * np.radians(run.column("detectors", "phase_lag"))))

    run = turbid(text, settings={"Output/Sensitivities": True})
    step, ramp = 1e-6, (np.arange(8) >= 4)
    for key, value in ("Absorption", 0.05), ("Scattering", 1):
        changed = turbid(text, settings={f"Medium/{key}": f"{value} + {step} * (x > 2)"})
        paths = [f"models/{model}/laser/sensitivity/fibre/{key.lower()}" for model in BOTH_MODELS]
        derivatives = [np.nansum(run.array(path) * ramp) for path in paths]
        assert derivatives == pytest.approx((readings(changed) - readings(run)) / step, rel=1e-3)


def test_a_pulse_resumes_on_other_ranks_and_adds_up_to_the_steady_reading(turbid):
    text = disc(Problem="transient", Time={"End": 96, "Step": 4}, Models="transport",
                Medium={"Absorption": 0.6}, Transport={"Tolerance": 1e-5},
                Source_laser={"Time profile": "exp(-((t - 24)/8)^2) / (8 * sqrt(pi))"},
                Output={"Sampling interval": 1, "Times": [42, 96]})
    assert break_run(turbid, "out", "checkpoint/model1.source1.snapshot1", signal.SIGTERM,
                     settings=OFTEN, parameters=text) == 1
    resumed = turbid(text, "--resume", "--threads", 1, output="out", ranks=2)
    assert "Resuming at" in resumed.stdout
    powers = resumed.column("detectors", "power")
    assert powers == pytest.approx(turbid(text).column("detectors", "power"),
                                   abs=1e-4 * max(powers))
    steady = turbid(text, settings={"Problem": "stationary"})
    assert sum(powers) == pytest.approx(steady.value("detectors", "power"), rel=2e-3)


def test_windows_and_accuracy_read_the_same_fibre(turbid):
    text = scene([90, 10], [120, 20], TISSUE | {"Absorption": 0.3},
                 {"laser": {"Position": [20, 0], "Direction": [0, 1]}}, Boundary=AIR,
                 Output={"Sensitivities": True}, Transport={"Azimuthal divisions": 32},
                 **fibres({"Position": [26, 0], "Radius": 1}, 0.05, None))
    whole, windows = turbid(text), turbid(text, settings={"Output/Floor": 1e-5})
    assert windows.stdout.count("Its window has") == 2
    assert windows.column("detectors", "power") == pytest.approx(whole.column("detectors", "power"),
                                                                 rel=1e-3)
    for model in BOTH_MODELS:
        path = f"models/{model}/laser/sensitivity/0/absorption"
        assert windows.array(path).sum() == pytest.approx(whole.array(path).sum(), rel=0.01)
    graded = turbid(text, settings={"Accuracy": 0.03, "Output/Sensitivities": False})
    shares = [np.divide(*(run.column("detectors", "power", detector=i) for i in (0, 1)))
              for run in (graded, whole)]
    assert shares[0] == pytest.approx(shares[1], rel=0.01)


def test_a_fibre_that_looks_into_a_blurred_beam_is_a_warning(turbid):
    laser = {"Position": [2, 0], "Direction": [0, 1]}
    run = turbid(scene([8, 1], [16, 2], TISSUE, {"laser": laser}, Models="diffusion",
                       Detector_ahead={"Position": [2, 1], "Radius": 1, "Numerical aperture": 0.1},
                       Detector_aside={"Position": [6, 1], "Radius": 1, "Numerical aperture": 0.1},
                       Detector_open={"Face": "y+"}))
    (warning,) = [line for line in run.array("warnings") if b"looks into" in line]
    assert b"Detector ahead" in warning


def test_a_beam_does_not_leave_where_it_is_reflected(turbid):
    """Fibres side by side on a mirror's edge, and one behind a surface that reflects all."""
    fibre = {"Radius": 0.2, "Numerical aperture": 0.22}
    mirrored = scene([20, 8, 10], [20, 8, 10], TISSUE,
                     {"lamp": {"Position": [10, 0, 0], "Direction": [0, 0, 1], **fibre}},
                     Boundary={"Mirror faces": "y-"},
                     Detector_beside={"Position": [10.5, 0, 0], **fibre})
    guided = scene([20, 1], [40, 2], TISSUE | {"Refractive index": 1.5},
                   {"lamp": {"Position": [2, 0.5], "Direction": [1, 0.4]}},
                   Boundary={"Outside refractive index": 1},
                   Detector_above={"Position": [3.25, 1], **fibre})
    for text in mirrored, guided:
        assert "looks into" not in turbid(text, "--validate").stderr
    assert "looks into" in turbid(guided, "--validate",
                                  settings={"Boundary/Outside refractive index": 1.5}).stderr


def test_models_without_directions_at_the_surface_refuse_an_aperture(turbid, mock):
    text = scene([4, 4], [4, 4], TISSUE, {"sun": {"Type": "plane beam", "Face": near_face(2)}},
                 Detector_back={"Face": far_face(2)})
    aperture = {"Detector back/Numerical aperture": 0.2}
    for run, cause in ((turbid(text, settings=UPWIND | aperture, status=2), "upwind scheme"),
                       (turbid(mock, settings=aperture, status=2), "plugin's model")):
        assert "Detector back/Numerical aperture" in run.stderr and cause in run.stderr
