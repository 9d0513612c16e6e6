"""The README's Python example, outside the checkout, after each way of installing."""
import os
import re
import subprocess
import sys
from pathlib import Path

import pytest

ROOT = Path(__file__).resolve().parents[2]
BUILD = Path(os.environ.get("TURBID_PROGRAM", ROOT / "build" / "turbid")).resolve().parent
EXAMPLE = re.search(r"```python\n(.*?)```", (ROOT / "README.md").read_text(), re.S)[1]
CHECK = """
assert 0 < results.balance.absorbed[0] < 1
assert turbid.__version__ in results.log
for line in open("/proc/self/maps"):
    assert not re.search(r"libturbid|turbid/_core", line) or sys.argv[1] in line, line
results.save("saved")
"""


def call(*command, cwd=None, **variables):
    environment = {name: value for name, value in os.environ.items() if name != "PYTHONPATH"}
    run = subprocess.run([str(word) for word in command], capture_output=True, text=True, cwd=cwd,
                         env=environment | {name: str(value) for name, value in variables.items()})
    assert run.returncode == 0, run.stdout + run.stderr
    return run.stdout


def check_example(python, prefix, folder, **variables):
    call(python, "-Werror::UserWarning", "-c", "import re, sys\n" + EXAMPLE + CHECK, prefix,
         cwd=folder, **variables)
    for script in "turbid-report", "turbid-mcx":
        assert "usage" in call(prefix / "bin" / script, "--help").lower()


@pytest.fixture
def environment(tmp_path):
    """It sees Debian's packages, pip among them."""
    call(sys.executable, "-m", "venv", "--system-site-packages", "--without-pip", tmp_path / "venv")
    return tmp_path / "venv"


def test_with_cmake_into_a_virtual_environment(environment, tmp_path):
    call("cmake", "--install", BUILD, "--prefix", environment)
    check_example(environment / "bin/python", environment, tmp_path)


@pytest.mark.skipif("TURBID_SANITIZE:BOOL=ON" in (BUILD / "CMakeCache.txt").read_text()
                    or "BUILD_TYPE:STRING=Release" not in (BUILD / "CMakeCache.txt").read_text(),
                    reason="pip would configure this build anew.")
def test_with_pip_offline(environment, tmp_path):
    pip = [environment / "bin/python", "-m", "pip", "--no-cache-dir", "--disable-pip-version-check"]
    call(*pip, "install", "--no-index", "--config-settings", f"build-dir={BUILD}", ROOT)
    check_example(environment / "bin/python", environment, tmp_path)
    assert "deal.II" in call(environment / "bin/turbid", "--version")
    assert list(environment.glob("lib/*/site-packages/turbid/py.typed"))
    call(*pip, "uninstall", "--yes", "turbid")
    assert not list(environment.rglob("*turbid*"))


def test_from_the_debian_package(tmp_path):
    call("cpack", "--config", BUILD / "CPackConfig.cmake", "-B", tmp_path,
         "-D", "CPACK_DEBIAN_PACKAGE_SHLIBDEPS=OFF")  # which takes long over deal.II
    (package,) = tmp_path.glob("*.deb")
    assert "python3-xarray" in call("dpkg-deb", "--field", package, "Depends")
    call("dpkg-deb", "--extract", package, tmp_path / "root")
    assert "/usr/lib/python3/dist-packages" in sys.path
    check_example(sys.executable, tmp_path / "root/usr", tmp_path,
                  PYTHONPATH=tmp_path / "root/usr/lib/python3/dist-packages")


def test_a_build_without_python_keeps_the_report(tmp_path):
    call("cmake", "-S", ROOT, "-B", tmp_path, "-DTURBID_TESTS=OFF",
         "-DCMAKE_DISABLE_FIND_PACKAGE_Python=ON")
    assert "source/python" not in (tmp_path / "compile_commands.json").read_text()
    assert "usage" in call(tmp_path / "turbid-report", "--help")
