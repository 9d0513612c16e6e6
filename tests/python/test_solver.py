"""A Solver gives what a run gives, whatever it has solved before."""
import numpy as np
import pytest
import xarray as xr
from scenes import plate, run

import turbid

pytestmark = pytest.mark.filterwarnings("ignore::turbid.ResultWarning")
NEW = {"Position": [12, 5], "Direction": [-1, 0], "Power": 3}


def assert_same(solved, array, rtol=1e-4, **choice):
    expected = array.sel(choice, drop=True).squeeze("model", drop=True)
    assert solved.units == array.units
    xr.testing.assert_allclose(solved, expected, rtol, rtol * 1e-3 * abs(expected.values).max())


@pytest.mark.parametrize("model", ["transport", "diffusion"])
@pytest.mark.parametrize("regime", [{}, {"Problem": "frequency", "Frequency_in_MHz": 300}])
def test_named_and_new_sources_agree_with_a_run(scratch, model, regime):
    output = {"Sensitivities": True, "Probes": [[2, 3], [7, 1], [9, 7]]}
    results = run(plate(Models=model, Source_new=NEW, Output=output, **regime))
    with turbid.Solver(plate(Models=["transport", "diffusion"], Output=output, **regime),
                       model=model, threads=1) as solver:
        assert solver.sources == ["left", "right"]
        for source, name in ("right", "right"), (NEW, "new"), ("left", "left"):
            solution = solver.solve(source, sensitivities=True)
            assert_same(solution.fluence, results.fluence, source=name)
            assert_same(solution.readings, results.readings, source=name)
            for quantity in "absorption", "scattering":
                assert_same(solution.sensitivity[quantity], results.sensitivity[quantity], 1e-3,
                            source=name)
        assert abs(solution.probes.values) == pytest.approx(results.probes.fluence[:3], rel=1e-4)
        assert abs(solution.absorbed.sum()) == pytest.approx(results.balance.absorbed[0], rel=1e-4)
        assert abs(solution.escaped) == pytest.approx(results.balance.escaped[0], rel=1e-4)
    assert not list(scratch.iterdir())
    with pytest.raises(turbid.RunError, match="closed"):
        solver.solve("left")


def test_it_is_set_up_once(capsys):
    solver = turbid.Solver(plate(Models="diffusion"), quiet=False)
    for source in "left", NEW, "right":
        solver.solve(source)
    assert capsys.readouterr().out.count("Diffusion has") == 1


def test_a_pulse_in_3d():
    parameters = {
        "Dimension": 3, "Problem": "transient", "Models": "diffusion", "Time": {"End": 40},
        "Domain": {"Label volume": np.ones((5, 4, 3)), "Raw spacing": [2, 2, 3], "Subdivisions": 1},
        "Region all": {"Label": 1, "Absorption": 0.01, "Scattering": 1},
        "Source s": {"Position": [3, 5, 0], "Direction": [0, 0, 1], "Time profile": "t < 10"},
        "Detector d": {"Face": "z+"}, "Detector e": {"Face": "x+"},
        "Output": {"Times": [20, 40], "Check resolution": False}}
    results, solution = run(parameters), turbid.Solver(parameters).solve()
    assert_same(solution.fluence, results.fluence, source="s")
    assert_same(solution.readings, results.readings, source="s")
    assert solution.absorbed.dims == ("region", "t") and solution.absorbed.units == "pJ"


def test_a_band_is_chosen():
    parameters = plate(Models="diffusion", Wavelengths=[700, 800], Medium={
        "Absorption": "wavelength / 50000", "Dye absorption": 0.01, "Quantum yield": 0.5})
    band = {"wavelength": 800, "light": "emission"}
    solution = turbid.Solver(parameters, **band).solve(NEW, sensitivities=True)
    results = run(parameters | {"Source new": NEW}, {"Output/Sensitivities": True})
    assert_same(solution.sensitivity["yield"], results.sensitivity["yield"], source="new", **band)
    with pytest.raises(turbid.InputError, match="Choose one of: 700 nm, excitation; "):
        turbid.Solver(parameters, wavelength=800)


def test_an_accuracy_gives_errors():
    solution = turbid.Solver(plate(Accuracy=0.05, Models="diffusion")).solve(NEW)
    fine = run(plate(Models="diffusion", Source_left=NEW, Source_right=None),
               {"Domain/Cells": [96, 64]})
    assert (solution.readings.error < 0.05).all()
    assert solution.readings.values == pytest.approx(fine.readings.values.ravel(), rel=0.05)


def test_coarse_cells_are_warned_of():
    solver = turbid.Solver(plate(Domain={"Cells": [3, 2]}, Medium={"Absorption": 0.5},
                                 Output={"Check resolution": True}))
    with pytest.warns(turbid.ResultWarning, match="transport: .*(off|cells)"):
        solver.solve("left")


@pytest.mark.parametrize("source, message", [
    (None, "source: Choose one of: left; right"), ("middle", "Choose one of"), (3, "its name"),
    ({"Position": [3, 0]}, "Direction"), ({**NEW, "Powr": 1}, "Did you mean `Power`"),
    ({"Type": "point", "Position": [30, 3]}, "Source given")])
def test_it_works_on_after_a_refusal(source, message):
    solver = turbid.Solver(plate())
    with pytest.raises(turbid.InputError, match=message):
        solver.solve(source)
    assert solver.solve("right").injected == pytest.approx(2)


def test_it_works_on_after_a_stop():
    def stop(fraction):
        raise KeyboardInterrupt

    solver = turbid.Solver(plate())
    with pytest.raises(KeyboardInterrupt):
        solver.solve("left", progress=stop)
    assert_same(solver.solve("left").fluence, run(plate()).fluence, source="left")
