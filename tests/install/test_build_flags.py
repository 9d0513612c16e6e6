"""What the build takes from a deal.II that was compiled with other flags than Debian's."""
import json
import os
import platform
import re
import shlex
import subprocess
from pathlib import Path

import pytest

ROOT = Path(__file__).resolve().parents[2]
BUILD = Path(os.environ.get("TURBID_PROGRAM", ROOT / "build" / "turbid")).resolve().parent
NEEDED = {"-march=native", "-fopenmp", "-DSITE=1", "-std=c++20"}
UNWANTED = {"-Os", "-Wfloat-equal"}


@pytest.fixture(scope="module")
def build(tmp_path_factory):
    """Configured, with a package that adds flags to those of the real deal.II."""
    package, build = tmp_path_factory.mktemp("deal.II"), tmp_path_factory.mktemp("build")
    real = re.search(r"^deal.II_DIR:\w+=(.*)", (BUILD / "CMakeCache.txt").read_text(), re.M)[1]
    (package / "deal.IIConfigVersion.cmake").write_text(
        f'include("{real}/deal.IIConfigVersion.cmake")')
    (package / "deal.IIConfig.cmake").write_text(f"""
include("{real}/deal.IIConfig.cmake")
string(APPEND DEAL_II_CXX_FLAGS " -march=native -D SITE=1 -std=c++20 -Wfloat-equal")
string(APPEND DEAL_II_CXX_FLAGS_RELEASE " -Os -fopenmp")
""")
    subprocess.run(["cmake", "-S", ROOT, "-B", build, f"-Ddeal.II_DIR={package}",
                    "-DTURBID_TESTS=OFF"], check=True, env={**os.environ, "CXXFLAGS": ""})
    return build


@pytest.fixture(scope="module")
def commands(build):
    return {Path(entry["file"]): shlex.split(entry["command"])
            for entry in json.loads((build / "compile_commands.json").read_text())}


def test_all_files_but_the_kernels_get_deal_iis_instructions(commands):
    kernels = {file for file in commands if "foreach_target.h" in file.read_text()}
    assert 0 < len(kernels) < len(commands)
    for file, command in commands.items():
        wanted = NEEDED - {"-march=native"} if file in kernels else NEEDED
        assert set(command) & (NEEDED | UNWANTED) == wanted, file


def test_users_of_the_library_get_them_too(build):
    (targets,) = build.glob("CMakeFiles/Export/**/TurbidTargets.cmake")
    for part in ("-march=native", "-fopenmp", "-DSITE=1", "cxx_std_20"):
        assert part in targets.read_text()


@pytest.mark.skipif(platform.machine() != "x86_64", reason="It names an x86 processor.")
def test_a_kernel_bears_a_users_own_choice_of_the_newest_instructions(build, commands):
    command = commands[ROOT / "source/base/vector_target.cc"]
    subprocess.run([*command, "-march=sapphirerapids", "-E"], cwd=build, check=True)
