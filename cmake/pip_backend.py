"""Builds Turbid for pip (PEP 517), with CMake and the standard library alone.

The wheel holds the package, with the library and the program inside it. It needs the system's
deal.II, so it is of no use on another machine.
"""
import base64
import hashlib
import io
import os
import re
import shutil
import subprocess
import sys
import sysconfig
import tarfile
import tempfile
import zipfile
from pathlib import Path
from typing import Optional, Union

import tomllib

Settings = Optional[dict[str, str]]

ROOT = Path(__file__).resolve().parents[1]
PROJECT = tomllib.loads((ROOT / "pyproject.toml").read_text())["project"]
VERSION = re.findall(r"project\(Turbid VERSION (\S+)", (ROOT / "CMakeLists.txt").read_text())[0]
PYTHON = Path(sys.executable).resolve()
STEM = f"turbid-{VERSION}"
ABI = f"cp{sys.version_info.major}{sys.version_info.minor}"
TAG = f"{ABI}-{ABI}-{re.sub(r'[-.]', '_', sysconfig.get_platform())}"
REMEDY = "On Debian, `cmake/install_packages.sh python` in the checkout installs what it needs."


def cmake(*arguments: Union[str, Path]) -> None:
    if not shutil.which("cmake") or subprocess.run(["cmake", *arguments]).returncode:
        sys.exit(f"Turbid could not be built. {REMEDY}")


def cache_of(build: Path) -> dict[str, str]:
    cache = build / "CMakeCache.txt"
    return dict(re.findall(r"^(\w+):\w+=(.*)", cache.read_text(), re.M)) if cache.exists() else {}


def suits(build: Path) -> bool:
    """Whether this build is of these sources, for this interpreter, and fit for use."""
    cache = cache_of(build)
    return (Path(cache.get("CMAKE_HOME_DIRECTORY", "/")).resolve() == ROOT
            and Path(cache.get("Python_EXECUTABLE", "/")).resolve() == PYTHON
            and cache["CMAKE_BUILD_TYPE"] == "Release" and cache["TURBID_SANITIZE"] == "OFF"
            and not cache.get("pybind11_DIR", "NOTFOUND").endswith("NOTFOUND"))


def count_jobs() -> int:
    """One compiler for each core, as long as each has 2 GB."""
    free = int(re.findall(r"MemAvailable: *(\d+)", Path("/proc/meminfo").read_text())[0])
    return int(os.environ.get("CMAKE_BUILD_PARALLEL_LEVEL")
               or max(1, min(len(os.sched_getaffinity(0)), free // 2_000_000)))


def install(scratch: Path, settings: Settings) -> Path:
    """Returns the package's folder."""
    if settings and "build-dir" in settings:
        build = Path(settings["build-dir"]).absolute()
    else:
        build = ROOT / "build" if suits(ROOT / "build") else scratch / "build"
    if not suits(build):
        generator = ["-G", "Ninja"] if shutil.which("ninja") and not cache_of(build) else []
        cmake("-S", ROOT, "-B", build, *generator, "-DCMAKE_BUILD_TYPE=Release",
              "-DCMAKE_UNITY_BUILD=ON", "-DTURBID_TESTS=OFF", "-DTURBID_PYTHON_MODULE=ON",
              f"-DPython_EXECUTABLE={PYTHON}")
    cmake("--build", build, "--parallel", str(count_jobs()), "--target", "turbid_python",
          "turbid_program")
    prefix = scratch / "prefix"
    cmake("--install", build, "--prefix", prefix, "--strip")
    package = prefix / "lib/python3/dist-packages/turbid"
    (library,) = (path for path in prefix.rglob("libturbid.so.*") if path.is_symlink())
    for path in library, prefix / "bin/turbid":
        (copy := package / path.relative_to(prefix)).parent.mkdir(parents=True)
        shutil.copy(path, copy)
    return package


def requirements() -> list[str]:
    """Debian's h5py goes by another name in pip's eyes, so one that is there is not asked for."""
    has_h5py = subprocess.run([sys.executable, "-E", "-c", "import h5py"],  # outside the isolation
                              capture_output=True).returncode == 0
    return [name for name in PROJECT["dependencies"] if not (name == "h5py" and has_h5py)]


def metadata(required: list[str]) -> str:
    return "".join(f"{key}: {value}\n" for key, value in [
        ("Metadata-Version", "2.1"), ("Name", PROJECT["name"]), ("Version", VERSION),
        ("Summary", PROJECT["description"]), ("Requires-Python", PROJECT["requires-python"]),
        *(("Requires-Dist", name) for name in required)])


def prepare_metadata_for_build_wheel(metadata_directory: str, config_settings: Settings = None
                                     ) -> str:
    (folder := Path(metadata_directory, f"{STEM}.dist-info")).mkdir()
    (folder / "METADATA").write_text(metadata(requirements()))
    (folder / "WHEEL").write_text(
        f"Wheel-Version: 1.0\nGenerator: turbid\nRoot-Is-Purelib: false\nTag: {TAG}\n")
    (folder / "entry_points.txt").write_text("[console_scripts]\n" + "".join(
        f"{name} = {function}\n" for name, function in PROJECT["scripts"].items()))
    return folder.name


def build_wheel(wheel_directory: str, config_settings: Settings = None,
                metadata_directory: Optional[str] = None) -> str:
    name = f"{STEM}-{TAG}.whl"
    with tempfile.TemporaryDirectory() as scratch:
        top = install(Path(scratch), config_settings).parent
        record = f"{prepare_metadata_for_build_wheel(str(top))}/RECORD"
        lines = [f"{record},,\n"]
        with zipfile.ZipFile(Path(wheel_directory, name), "w", strict_timestamps=False) as wheel:
            for path in sorted(path for path in top.rglob("*") if path.is_file()):
                wheel.write(path, inner := path.relative_to(top))
                digest = base64.urlsafe_b64encode(hashlib.sha256(path.read_bytes()).digest())
                lines.append(f"{inner},sha256={digest.decode().rstrip('=')},"
                             f"{path.stat().st_size}\n")
            wheel.writestr(record, "".join(lines))
    return name


def build_sdist(sdist_directory: str, config_settings: Settings = None) -> str:
    name = f"{STEM}.tar.gz"
    with tarfile.open(Path(sdist_directory, name), "w:gz") as archive:
        for part in ("CMakeLists.txt", "README.md", "pyproject.toml", "cmake", "include", "source",
                     "doc", "parameter_files"):
            archive.add(ROOT / part, f"{STEM}/{part}",
                        filter=lambda entry: None if "__pycache__" in entry.name else entry)
        entry = tarfile.TarInfo(f"{STEM}/PKG-INFO")
        entry.size = len(content := metadata(PROJECT["dependencies"]).encode())
        archive.addfile(entry, io.BytesIO(content))
    return name
