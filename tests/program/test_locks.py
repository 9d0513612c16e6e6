"""One run at a time has a directory, also on a file system that refuses every lock."""
import fcntl
import os
import socket

import pytest

from conftest import ROOT
from system_calls import solving, trace

REPORT = [ROOT / "source/python/turbid-report", "out"]
ENVIRONMENT = {name: value for name, value in os.environ.items() if name != "HDF5_USE_FILE_LOCKING"}


def without_locks(directory, command, **environment):
    run = trace(directory, command, "flock", inject="flock:error=ENOLCK",
                env={**ENVIRONMENT, **environment})
    assert run.calls
    return run


def test_without_locks_a_killed_run_resumes_and_is_reported(tmp_path, mock):
    assert without_locks(tmp_path, solving(tmp_path, mock), MOCK_FAULT="kill").status != 0
    assert (tmp_path / "out/.turbid.lock").exists()
    for command in (solving(tmp_path, mock, "--resume"), REPORT):
        run = without_locks(tmp_path, command)
        assert run.status == 0, run.stderr
    assert (tmp_path / "out/report.html").exists()
    assert not (tmp_path / "out/.turbid.lock").exists()


def test_an_environment_that_demands_locks_is_named_as_the_cause(tmp_path, mock):
    def assert_advice(command):
        run = without_locks(tmp_path, command, HDF5_USE_FILE_LOCKING="TRUE")
        assert run.status != 0 and "HDF5_USE_FILE_LOCKING to FALSE" in run.stderr

    assert_advice(solving(tmp_path, mock))
    run = without_locks(tmp_path, solving(tmp_path, mock, "--resume"),
                        HDF5_USE_FILE_LOCKING="FALSE")
    assert run.status == 0, run.stderr
    assert_advice(REPORT)


@pytest.mark.parametrize("process, machine", [(os.getpid(), socket.gethostname()),
                                              (2**30, "another-machine")], ids=["here", "there"])
def test_without_locks_a_run_that_may_be_alive_keeps_its_directory(tmp_path, mock, process,
                                                                   machine):
    lock = tmp_path / "out/.turbid.lock"
    lock.parent.mkdir()
    lock.write_text(f"{process} {machine}\n")
    run = without_locks(tmp_path, solving(tmp_path, mock))
    assert run.status == 1
    assert f"process {process} on {machine}" in run.stderr and f"delete {lock}" in run.stderr
    assert list(lock.parent.iterdir()) == [lock]


def test_with_locks_only_the_lock_on_the_file_counts(turbid, mock, tmp_path):
    (tmp_path / "out").mkdir()
    with open(tmp_path / "out/.turbid.lock", "w") as lock:
        print("1 another-machine", file=lock, flush=True)
        fcntl.flock(lock, fcntl.LOCK_EX)
        assert "Another run is writing" in turbid(mock, output="out", status=1).stderr
    assert len(turbid(mock, output="out").table("detectors")) == 4
