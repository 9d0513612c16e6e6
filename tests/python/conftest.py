"""Makes `import turbid` find the build's package, here and in child processes."""
import os
import subprocess
import sys
import tempfile
from pathlib import Path

import pytest

ROOT = Path(__file__).resolve().parents[2]
PROGRAM = Path(os.environ.get("TURBID_PROGRAM", ROOT / "build" / "turbid")).resolve()
sys.path.insert(0, str(PROGRAM.parent / "python"))
os.environ["PYTHONPATH"] = os.pathsep.join([str(PROGRAM.parent / "python"),
                                            str(Path(__file__).parent)])


@pytest.fixture
def scratch(tmp_path, monkeypatch):
    """An empty directory, which is the working directory and the temporary one."""
    (folder := tmp_path / "scratch").mkdir()
    monkeypatch.chdir(folder)
    monkeypatch.setenv("TMPDIR", str(folder))
    monkeypatch.setattr(tempfile, "tempdir", None)
    return folder


@pytest.fixture
def script(tmp_path):
    """script(text, ranks=1) runs it in a new interpreter, which must end well."""
    def run(text, ranks=1):
        (path := tmp_path / "script.py").write_text(text)
        launcher = ["mpirun", "--allow-run-as-root", "--oversubscribe", "--bind-to", "none", "-n",
                    str(ranks), "--mca", "pml", "ob1"] * (ranks > 1)
        done = subprocess.run([*launcher, sys.executable, "-B", path], capture_output=True,
                              text=True, timeout=300, cwd=tmp_path)
        assert done.returncode == 0, done.stdout + done.stderr
        return done
    return run
