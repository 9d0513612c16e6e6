"""A power cut keeps only what was synced, and that is always enough to resume."""
import os
import re
from pathlib import Path

from system_calls import solving, trace
from tissue import tissue

KILL = {**os.environ, "MOCK_FAULT": "kill"}
RENAMES = "?rename,?renameat,renameat2"
CHANGES = f"openat,write,pwrite64,fsync,?mkdir,mkdirat,?unlink,unlinkat,{RENAMES}"


class Disk:
    """Follows a run's system calls, and knows what a power cut would lose."""

    def __init__(self, top):
        self.top = top
        self.known = set(top.rglob("*"))
        self.unsynced_contents = set()
        self.unsynced_names = set()
        self.listed = ""
        self.n_commitments = 0

    def follow(self, name, arguments):
        quoted = [Path(text) for text in re.findall(r'"(/[^"]*)"', arguments)]
        opened = re.match(r"\d+<([^>]*)>", arguments)
        path = Path(opened[1]) if opened else quoted[0] if quoted else None
        if path is None or not path.is_relative_to(self.top) or " = -1 " in arguments:
            return
        if name == "fsync":
            self.unsynced_contents.discard(path)
            self.unsynced_names = {other for other in self.unsynced_names if other.parent != path}
        elif "write" in name:
            if path.name == "manifest.txt":
                self.listed += arguments
                if '"finished' in arguments:
                    self.commit(arguments)
            self.unsynced_contents.add(path)
        elif name.startswith("rename"):
            self.rename(*quoted)
        elif name.startswith("unlink"):
            if path.parent.name == "checkpoint":
                self.commit(arguments)
        elif path not in self.known and (name.startswith("mkdir") or "O_CREAT" in arguments):
            self.known.add(path)
            self.unsynced_names.add(path)

    def rename(self, old, new):
        assert old not in self.unsynced_contents
        if new.parent.name == "checkpoint" and "previous" not in new.parts:
            assert f"file checkpoint/{new.name}\\n" in self.listed
            self.commit(new)
        self.known = self.known - {old} | {new}
        self.unsynced_names |= {old, new}

    def commit(self, step):
        """This step tells a resumed run that all before it is done."""
        self.n_commitments += 1
        at_risk = {path for path in self.unsynced_contents | self.unsynced_names
                   if not path.name.startswith(".") and path.name != "log.txt"}
        assert not at_risk, step


def test_all_that_a_checkpoint_relies_on_is_synced_before_it(tmp_path):
    command = solving(tmp_path, tissue(problem="transient"), "--set", "Transport/Scheme=upwind",
                      "--set", "Output/Checkpoint interval=0")
    for _ in ("into a new directory", "over an earlier run"):
        disk = Disk(tmp_path)
        run = trace(tmp_path, command, CHANGES)
        assert run.status == 0, run.stderr
        for call in run.calls:
            disk.follow(*call)
        assert disk.n_commitments > 20


def test_a_torn_line_of_the_manifest_is_dropped(turbid, mock):
    output = turbid(mock, output="out", status=None, env=KILL).output
    (output / "check").write_text("mine")
    with open(output / "manifest.txt", "a") as manifest:
        manifest.write("file check")
    assert "The checkpoint holds wave" in turbid(mock, "--resume", output="out").stdout
    lines = (output / "manifest.txt").read_text().splitlines()[2:-1]
    assert all(re.fullmatch(r"file \S+\.\w+", line) for line in lines), lines


def test_a_cut_while_a_run_is_set_aside_does_not_split_its_checkpoint(turbid, mock, tmp_path):
    output = turbid(mock, output="out", status=None, env=KILL).output
    # By then the manifest, parameters.prm, log.txt and one file of the checkpoint have moved.
    trace(tmp_path, solving(tmp_path, mock), RENAMES, inject=f"{RENAMES}:signal=KILL:when=5")
    assert list(output.glob("checkpoint/*")) and list(output.glob("previous/1/checkpoint/*"))

    assert "out/previous/1" in turbid(mock, output="out").stderr
    assert not (output / "previous/2").exists()
    resumed = turbid(mock, "--resume", output="out/previous/1")
    assert "The checkpoint holds wave for source first" in resumed.stdout
