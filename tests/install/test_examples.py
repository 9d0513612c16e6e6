"""The self-checking programs of doc/examples, built outside the tree from an installation."""
import os
import subprocess
from pathlib import Path

import pytest

ROOT = Path(__file__).resolve().parents[2]
BUILD = Path(os.environ.get("TURBID_PROGRAM", ROOT / "build" / "turbid")).resolve().parent


def test_the_examples_build_and_pass_their_checks(tmp_path):
    prefix, build = tmp_path / "prefix", tmp_path / "build"
    for command in (
            ["cmake", "--install", BUILD, "--prefix", prefix],
            ["cmake", "-S", prefix / "share/turbid/doc/examples", "-B", build,
             f"-DCMAKE_PREFIX_PATH={prefix}"],
            ["cmake", "--build", build],
            ["ctest", "--test-dir", build, "--output-on-failure", "--no-tests=error"]):
        subprocess.run(command, check=True)


@pytest.mark.parametrize("name", ["heat", "splitting"])
def test_the_example_is_short(name):
    assert len((ROOT / f"doc/examples/{name}/{name}.cc").read_text().splitlines()) < 100
