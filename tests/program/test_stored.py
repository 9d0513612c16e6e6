"""What users stored with an earlier release still opens. The files in stored/ never change: a new
format version gets a new folder, with runs that were stopped by SIGTERM and one that finished."""
import re
import shutil
from pathlib import Path

import h5py
import pytest

from conftest import Run, report
from tissue import UPWIND, arrays, assert_same_results

STORED = Path(__file__).parent / "stored"
VERSIONS = sorted(file.parent for file in STORED.glob("*/pulse.prm"))
TABLES = ("probes", "detectors", "source_detector", "balance", "absorption", "comparison")


@pytest.fixture(params=VERSIONS, ids=lambda path: path.name)
def stored(request):
    return request.param


@pytest.mark.parametrize("stopped_in, settings",
                         [("upwind", UPWIND), ("discontinuous", {}), ("diffusion", UPWIND)])
def test_a_stored_checkpoint_resumes_to_the_unbroken_result(turbid, stored, stopped_in, settings):
    shutil.copytree(stored / stopped_in, turbid.directory / "out")
    # A scan was solved on its voxels without that key, and goes on so.
    resumed = turbid(stored / "pulse.prm", "--resume", output="out",
                     settings=settings | {"Domain/Subdivisions": ""})
    unbroken = turbid(stored / "pulse.prm", settings=settings)
    # Transport's rays carried another share of the forward peak.
    if (stored.name, stopped_in) == ("version_1", "diffusion") or stopped_in == "discontinuous":
        assert "it is solved again" in resumed.stdout
        return assert_same_results(resumed, unbroken, 1e-9)

    # The rows that were stored keep the stencil and the probes of their release.
    start = float(re.search(r"Resuming at (\S+) ps", resumed.stdout)[1])
    tolerance = 1e-3 if stopped_in == "diffusion" else 1e-7
    for table, column in (("probes", "fluence"), ("detectors", "power"), ("balance", "absorbed")):
        rows = list(zip(resumed.table(table), unbroken.table(table), strict=True))
        new = [(row, truth) for row, truth in rows if row["t"] > start
               and row["model"] == ("diffusion" if stopped_in == "diffusion" else "transport")]
        assert new
        for row, truth in new:
            assert row[column] == pytest.approx(truth[column], rel=tolerance)


def test_transport_without_a_forward_peak_resumes_from_its_state(turbid):
    stored = STORED / "version_4/isotropic"
    shutil.copytree(stored / "stopped", turbid.directory / "out")
    resumed = turbid(stored / "slab.prm", "--resume", output="out")
    assert "Resuming at" in resumed.stdout
    assert resumed.column("detectors", "power") == pytest.approx(
        turbid(stored / "slab.prm").column("detectors", "power"), rel=1e-7)


@pytest.mark.parametrize("scene, stopped, settings", [
    ("round", "discontinuous", {}), ("round", "diffusion", {}), ("solid", "stopped_default", {}),
    ("solid", "stopped_1", {"Transport/Scattering degree": 1})])
def test_a_state_that_no_longer_fits_is_solved_again(turbid, scene, stopped, settings):
    """Release 0.1.0 solved round regions on whole cells, and kept all moments in 3D."""
    stored = STORED / "version_1" / scene
    shutil.copytree(stored / stopped, turbid.directory / "out")
    resumed = turbid(stored / "pulse.prm", "--resume", output="out", settings=settings)
    assert "it is solved again" in resumed.stdout
    anew = turbid(stored / "pulse.prm", settings=settings)
    model = "diffusion" if stopped == "diffusion" else "transport"
    assert resumed.column("absorption", "absorbed", model=model) == anew.column(
        "absorption", "absorbed", model=model)
    if stopped == "diffusion":
        assert "The checkpoint holds transport" in resumed.stdout
        then = Run(0, "", "", stored / "finished")
        assert resumed.column("absorption", "absorbed", model="transport") == pytest.approx(
            then.column("absorption", "absorbed", model="transport"), rel=1e-9)


def test_a_run_on_windows_resumes_and_its_results_open(turbid):
    stored = STORED / "version_3/windows"
    shutil.copytree(stored / "stopped", turbid.directory / "out")
    resumed = turbid(stored / "bar.prm", "--resume", output="out")
    assert "The checkpoint holds transport for source left" in resumed.stdout
    then = Run(0, "", "", shutil.copytree(stored / "finished", turbid.directory / "then"))
    for name in ("left/fluence", "left/sensitivity/near/absorption"):
        assert (resumed.array(f"models/transport/{name}") ==
                then.array(f"models/transport/{name}")).all()
    assert resumed.column("detectors", "below") == pytest.approx(then.column("detectors", "below"),
                                                                 rel=1e-2)
    report(then.output)


@pytest.mark.parametrize("version", ["version_4", "version_5"])
def test_a_stored_record_keeps_its_errors_and_times_of_flight(turbid, version):
    """Version 4 holds it as plain numbers, and version 5 as a Boost archive."""
    stored = STORED / version / "records"
    shutil.copytree(stored / "stopped", turbid.directory / "out")
    resumed = turbid(stored / "flight.prm", "--resume", output="out")
    assert "The checkpoint holds transport for source first" in resumed.stdout
    then = Run(0, "", "", shutil.copytree(stored / "finished", turbid.directory / "then"))
    (reading,) = then.table("detectors", source="first")
    assert reading["error"] > 0 and reading["mean_time"] > 0
    for table in ("detectors", "probes", "balance", "absorption", "convergence"):
        for row, old in zip(resumed.table(table, source="first"), then.table(table, source="first"),
                            strict=True):
            assert row.items() >= old.items()
    report(then.output)


def assert_holds(now, then, tolerance):
    """Each dataset of an earlier HDF5 file is in a new one, with the same numbers."""
    with h5py.File(now) as new, h5py.File(then) as old:
        names = []
        old.visititems(lambda name, item: names.append(name) if hasattr(item, "dtype") else None)
        assert names
        for name in names:
            if old[name].dtype.kind == "f" and old[name].size:
                assert new[name][...] == pytest.approx(
                    old[name][...], abs=tolerance * abs(old[name][...]).max()), name
            else:
                assert new[name].shape == old[name].shape, name


@pytest.mark.parametrize("file, results, tolerance", [
    ("bands/colours.prm", ["solution.h5", "sensitivity.h5"], 1e-6),
    ("inverse/images.prm", ["solution.h5", "image.h5"], 1e-2)])
def test_bands_and_images_resume_and_their_results_open(turbid, file, results, tolerance):
    stored = (STORED / "version_4" / file).parent
    shutil.copytree(stored / "stopped", turbid.directory / "out")
    resumed = turbid(STORED / "version_4" / file, "--resume", output="out")
    assert "The checkpoint holds" in resumed.stdout
    for name in results:
        assert_holds(resumed.output / name, stored / "finished" / name, tolerance)
    report(shutil.copytree(stored / "finished", turbid.directory / "then"))


def test_saved_parameters_still_give_every_column_and_dataset(turbid, stored):
    then = Run(0, "", "", stored / "finished")
    now = turbid(stored / "finished/parameters.prm")
    for table in TABLES:
        columns = list(then.table(table)[0])
        assert list(now.table(table)[0])[:len(columns)] == columns
    assert arrays(then).keys() <= arrays(now).keys()


def test_stored_results_give_a_report(tmp_path, stored):
    shutil.copytree(stored / "finished", tmp_path / "out")
    report(tmp_path / "out")
    assert "Source lamp" in (tmp_path / "out/report.html").read_text("utf-8")
