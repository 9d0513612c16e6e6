"""Turbid as a guest in an interpreter: signals, threads, memory, MPI and other libraries."""
import ctypes
import gc
import os
import signal
import threading
import time
import warnings
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import numpy as np
import pytest
import xarray as xr
from conftest import PROGRAM, ROOT
from scenes import long_pulse, plate, run

import turbid


def test_it_prints_through_python_unless_quiet(capsys, scratch):
    run(plate())
    assert capsys.readouterr().out == ""
    results = run(plate(Time={"End": 3}), quiet=False)
    printed = capsys.readouterr().out
    assert "Note: These keys do not apply" in printed and "Power balance" in printed
    assert str(scratch) not in printed + results.parameters
    assert not list(scratch.iterdir())
    turbid.validate(plate())
    assert "The input is valid" in capsys.readouterr().out


def test_warnings_point_at_the_caller_and_can_be_errors():
    clear = plate(Models="diffusion", Medium={"Scattering": 0.05})
    with pytest.warns(turbid.ResultWarning, match="does not hold") as caught:
        results = turbid.run(clear, quiet=True)
    assert [str(one.message) for one in caught] == results.warnings
    assert caught[0].filename == __file__
    with warnings.catch_warnings(), pytest.raises(turbid.ResultWarning):
        warnings.simplefilter("error", turbid.ResultWarning)
        run(clear)


def test_a_run_follows_a_failed_one(scratch):
    before = run(plate())
    with pytest.raises(turbid.RunError, match="converge"):
        run(plate(Transport={"Maximum iterations": 1, "Tolerance": 1e-12}))
    with pytest.raises(turbid.RunError, match="solving already"):
        run(plate(), progress=lambda fraction: run(plate()))
    xr.testing.assert_identical(run(plate()).fluence, before.fluence)
    assert not list(scratch.iterdir())


def test_ctrl_c_is_heard_among_rays_and_the_solver_goes_on():
    """The line's light is trapped in glass that does not scatter, so its rays take minutes."""
    solver = turbid.Solver({
        "Dimension": 3, "Domain": {"Size": [20, 12, 10], "Cells": [20, 12, 10]},
        "Medium": {"Absorption": 1e-4, "Scattering": 0, "Refractive index": 1.5},
        "Boundary": {"Outside refractive index": 1}, "Output": {"Check resolution": False},
        "Source quick": {"Position": [10, 6, 0], "Direction": [0, 0, 1]},
        "Source slow": {"Type": "line", "Position": [2, 6, 5], "End": [18, 6, 5]},
        "Detector back": {"Face": "z+"}})
    before = solver.solve("quick").readings
    handler = signal.signal(signal.SIGINT, signal.default_int_handler)
    threading.Timer(1, os.kill, [os.getpid(), signal.SIGINT]).start()
    start = time.monotonic()
    with pytest.raises(KeyboardInterrupt):
        solver.solve("slow")
    signal.signal(signal.SIGINT, handler)
    assert time.monotonic() - start < 20
    xr.testing.assert_allclose(solver.solve("quick").readings, before)


@pytest.mark.filterwarnings("ignore::turbid.ResultWarning")
def test_ctrl_c_from_another_thread_stops_a_run_that_can_resume(tmp_path):
    """That thread runs only if the solve has let go of the GIL."""
    is_under_way = threading.Event()

    def interrupt():
        is_under_way.wait()
        os.kill(os.getpid(), signal.SIGINT)

    threading.Thread(target=interrupt, daemon=True).start()
    handler = signal.signal(signal.SIGINT, signal.default_int_handler)
    with pytest.raises(KeyboardInterrupt):
        run(long_pulse(), output=tmp_path, progress=lambda done: done > 0 and is_under_way.set())
    signal.signal(signal.SIGINT, handler)
    assert "Saved a checkpoint" in (tmp_path / "log.txt").read_text()

    def stop(fraction):
        if fraction > 0:
            raise ZeroDivisionError

    with pytest.raises(ZeroDivisionError):
        run(long_pulse(), output=tmp_path, resume=True, progress=stop)
    assert "Resuming at" in (tmp_path / "log.txt").read_text()


def test_calls_from_several_threads_take_turns():
    def injected(power):
        parameters = plate(Source_left={"Power": power})
        return (run(parameters).balance.injected[0] if power % 2
                else float(turbid.Solver(parameters).solve("left").injected))

    with ThreadPoolExecutor(3) as pool:
        assert list(pool.map(injected, range(1, 7))) == pytest.approx([*range(1, 7)])


class HeapUse(ctypes.Structure):
    _fields_ = [(name, ctypes.c_size_t) for name in
                "arena ordblks smblks hblks hblkhd usmblks fsmblks uordblks fordblks top".split()]


def heap_in_use():
    gc.collect()
    (ask := ctypes.CDLL(None).mallinfo2).restype = HeapUse
    return ask().uordblks + ask().hblkhd


@pytest.mark.filterwarnings("ignore::turbid.ResultWarning")
def test_a_hundred_runs_keep_no_memory_and_no_files():
    parameters = plate(Models=["transport", "diffusion"], Source_right=None, Detector_side=None) | {
        "Medium": {"Scattering volume": np.ones((12, 4))}}

    def use(n_times):
        for i in range(n_times):
            if i % 4:
                run(parameters).fluence
            else:
                turbid.Solver(parameters, model="diffusion").solve()
                with pytest.raises(turbid.InputError):
                    run(parameters, {"Output/Probes": [[99, 0]]})
        return heap_in_use(), len(list(Path("/proc/self/fd").iterdir()))

    (heap, n_files), (heap_later, n_files_later) = use(8), use(100)
    assert heap_later - heap < 300_000 and n_files_later == n_files


def test_it_leaves_the_process_as_it_was_and_ends_well(script):
    script("""
import multiprocessing, re, subprocess, sys, threading
import numpy as np

def state():
    signals = re.findall(r"Sig(?:Cgt|Ign|Blk):\\s+\\w{8}(\\w{8})", open("/proc/self/status").read())
    return ([int(mask, 16) & 0x7fffffff for mask in signals], np.float64(1e-310) * 2 > 0,
            sorted(subprocess.check_output(["env", "-0"]).split(b"\\0")))

before = state()
import turbid
from scenes import long_pulse, plate, run
results = run(plate(), threads=2)
assert state() == before, (state(), before)

def absorbed(power):
    return run(plate(Source_left={"Power": power}), threads=2).balance.absorbed[0]

with multiprocessing.get_context("fork").Pool(2) as pool:
    assert np.allclose(pool.map(absorbed, [1, 2]), results.balance.absorbed[0] * np.array([1, 2]))

import h5py, mne, nibabel
from mpi4py import MPI
assert run(plate(), comm=MPI.COMM_WORLD).balance.equals(run(plate()).balance)

solver = turbid.Solver(plate(Models="diffusion"))
solver.solve("left")
has_begun = threading.Event()
threading.Thread(target=lambda: run(long_pulse(), progress=lambda done: has_begun.set()),
                 daemon=True).start()
has_begun.wait()
""")


def test_it_works_after_other_libraries_and_refuses_an_ended_mpi(script):
    script("""
import h5py, mne, nibabel, pytest
from mpi4py import MPI
own = h5py.File("own.h5", "w")
import turbid
from scenes import plate, run
solid = {"Dimension": 3, "Domain": {"Size": [30, 8, 8], "Cells": [6, 2, 2]}, "Models": "diffusion",
         "Medium": {"Absorption": 0.01, "Scattering": 1}, "Wavelengths": [700, 800]}
montage = {"name": ["S1", "D1"], "type": ["source", "detector"], "x": [7, 22], "y": [3, 3],
           "z": [0, 0]}
results = run(solid | {"Montage": {"File": montage}, "Output": {"Write SNIRF": True}})
results.save("saved")
recording = mne.io.read_raw_snirf("saved/simulated.snirf")
assert recording.get_data()[:, 0] == pytest.approx(results.readings.values.ravel())
assert run(solid | {"Montage": {"File": "saved/simulated.snirf"}}).readings.values == pytest.approx(
    results.readings.values)
own["a"] = [1]
own.close()

solver = turbid.Solver(plate(Models="diffusion"))
solver.solve("left")
MPI.Finalize()
with pytest.raises(turbid.RunError, match="finalised"):
    solver.solve("left")
del solver
""")


def test_ranks_share_a_run_or_each_make_their_own(script):
    script("""
import numpy as np, pytest, xarray as xr
from mpi4py import MPI
import turbid
from scenes import long_pulse, plate, run
world = MPI.COMM_WORLD
parameters = plate(Models=["transport", "diffusion"], Output={"Sensitivities": True}) | {
    "Medium": {"Scattering volume": 1 + np.arange(48).reshape(12, 4) / 48}}
alone, shared = run(parameters), run(parameters, comm=world)
assert "2 ranks" in shared.log and "1 rank" in alone.log
xr.testing.assert_allclose(shared.fluence, alone.fluence, rtol=1e-3)
solver = turbid.Solver(parameters, model="diffusion", comm=world)
solution = solver.solve("left", sensitivities=True)
assert solution.sensitivity.absorption.values == pytest.approx(
    alone.sensitivity.absorption.sel(model="diffusion", source="left").values, rel=1e-3)

own = plate(Source_left={"Power": 1 + world.rank})
assert run(own).balance.injected[0] == pytest.approx(1 + world.rank)
for bad, message in [(own, "different parameters"),
                     (plate(Medium={"Absorption": [0.1, -1][world.rank]}), "Absorption"),
                     (plate(Medium={"Absorption": [0.1, np.nan][world.rank]}), "nan")]:
    with pytest.raises(turbid.InputError, match=message):
        run(bad, comm=world)

def stop(fraction):
    if world.rank == 1:
        raise KeyboardInterrupt

with pytest.raises([turbid.RunError, KeyboardInterrupt][world.rank]):
    run(long_pulse(), comm=world, progress=stop)
assert run(parameters, comm=world).balance.equals(shared.balance)
""", ranks=2)


def test_plugins_are_loaded(script):
    script(f"""
from scenes import plate, run
library = {str(PROGRAM.parent / "tests/libmock_plugins.so")!r}
results = run(plate(Models=["wave", "diffusion"], Additional_shared_libraries=library))
assert results.fluence.sel(model="wave").min() > 0
""")


def test_reading_needs_no_compiled_module(script):
    script(f"""
import sys, pytest
sys.path.insert(0, {str(ROOT / "source/python")!r})
import turbid.report.command
assert "xarray" not in sys.modules
assert turbid.load({str(ROOT / "tests/program/stored/version_1/finished")!r}).fluence.any()
with pytest.raises(ImportError, match="./run python"):
    turbid.run
""")
