"""Fixtures for the tests that run the program as a user does.

CTest sets TURBID_PROGRAM; by hand, build/turbid is the default.
"""
import csv
import itertools
import os
import subprocess
from dataclasses import dataclass
from pathlib import Path

import h5py
import pytest

ROOT = Path(__file__).resolve().parents[2]
PROGRAM = Path(os.environ.get("TURBID_PROGRAM", ROOT / "build" / "turbid")).resolve()
TIME_LIMIT = 300


@dataclass
class Run:
    status: int
    stdout: str
    stderr: str
    output: Path

    def table(self, name, /, **where):
        """The rows of NAME.csv with the given values. Cells that hold numbers become floats."""
        with open(self.output / f"{name}.csv", newline="", encoding="utf-8") as file:
            rows = [{key: number(cell) for key, cell in row.items()}
                    for row in csv.DictReader(file)]
        return [row for row in rows if all(row[key] == value for key, value in where.items())]

    def column(self, name, column, /, **where):
        return [row[column] for row in self.table(name, **where)]

    def value(self, name, column, /, **where):
        (value,) = self.column(name, column, **where)
        return value

    def array(self, path):
        """A dataset of solution.h5."""
        with h5py.File(self.output / "solution.h5") as file:
            return file[path][...]


def number(cell):
    try:
        return float(cell)
    except ValueError:
        return cell


class Turbid:
    """Runs the program in one directory."""

    def __init__(self, directory):
        self.directory = directory
        self.numbers = itertools.count(1)

    def __call__(self, parameters, *options, status=0, output=None, **launch):
        """Runs to the end, and checks the exit status unless that is None.

        parameters is the text of a parameter file, the Path of one, or None.
        Each run gets a new output directory unless one is named.
        """
        output = self.directory / (output or f"output{next(self.numbers)}")
        with self.start(parameters, *options, output=output, **launch) as process:
            try:
                stdout, stderr = process.communicate(timeout=TIME_LIMIT)
            except subprocess.TimeoutExpired:
                process.terminate()
                raise
        assert status in (None, process.returncode), stdout + stderr
        return Run(process.returncode, stdout, stderr, output)

    def contents(self, file):
        path = self.directory / file
        return path.read_bytes() if os.path.isfile(path) else b""

    def start(self, parameters, *options, output, ranks=1, settings=None, **popen):
        """settings is a dictionary for --set, such as {"Domain/Cells": "4, 4"}."""
        if isinstance(parameters, str):
            (self.directory / "input.prm").write_text(parameters, encoding="utf-8")
            parameters = "input.prm"
        command = [*launcher(ranks), PROGRAM, *options]
        if parameters is not None:
            command += [parameters, "--output", output]
            # Most tests use very coarse cells or voxels, where trials take longer than the run.
            quick = {"Output/Check resolution": "false"}
            if b"Subdivisions" not in self.contents(parameters):
                quick["Domain/Subdivisions"] = 1
            settings = quick | (settings or {})
        for key, value in (settings or {}).items():
            command += ["--set", f"{key}={value}"]
        return subprocess.Popen([str(word) for word in command], cwd=self.directory,
                                stdin=subprocess.DEVNULL, stdout=subprocess.PIPE,
                                stderr=subprocess.PIPE, encoding="utf-8", errors="replace",
                                **popen)


def report(directory, *options, status=0):
    run = subprocess.run([ROOT / "source/python/turbid-report", directory, *options],
                         capture_output=True, text=True)
    assert run.returncode == status, run.stderr
    return run


def launcher(ranks):
    if ranks == 1:
        return []
    # Without the last option mpirun waits for seconds after a rank ends with an error.
    return ["mpirun", "--allow-run-as-root", "--oversubscribe", "--bind-to", "none", "-n", ranks,
            "--mca", "pml", "ob1", "--mca", "odls_base_sigkill_timeout", "0"]


@pytest.fixture
def turbid(tmp_path):
    """turbid(text_or_path, *options, ranks=1, settings={}, status=0) gives a Run."""
    return Turbid(tmp_path)


@pytest.fixture(scope="module")
def module_turbid(tmp_path_factory):
    """The same, for fixtures that share one run among the tests of a file."""
    return Turbid(tmp_path_factory.mktemp("run"))


@pytest.fixture(scope="session")
def root():
    """The top of the source tree."""
    return ROOT


@pytest.fixture(scope="session")
def program():
    return PROGRAM


@pytest.fixture(scope="session")
def mock():
    """A parameter file for the closed-form models of mock_plugins.cc."""
    return f"""
set Dimension = 2
set Models = wave, tilted
set Additional shared libraries = {PROGRAM.parent / "tests" / "libmock_plugins.so"}
subsection Domain
  set Size = 6, 40
  set Cells = 3, 20
end
subsection Region deep
  set Shape = box
  set Lower corner = 0, 20
  set Upper corner = 6, 40
  set Absorption = 0.25
end
subsection Source first
  set Type = plane beam
  set Face = y-
end
subsection Source second
  set Type = point
  set Position = 3, 1
  set Power = 2
end
subsection Detector back
  set Face = y+
end
subsection Output
  set Probes = 2, 10; 0, 33
end
"""
