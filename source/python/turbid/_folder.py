"""The files of a run, which outlive their directory if they are in memory."""
import io
import tempfile
from contextlib import contextmanager
from pathlib import Path
from typing import Iterator, Optional

import h5py

from ._errors import InputError, RunError

LARGEST_COPY = 64 << 20


def stamp(path: Path) -> Optional[tuple[int, int]]:
    return (path.stat().st_size, path.stat().st_mtime_ns) if path.is_file() else None


def own_results(path: Path) -> set[str]:
    """Users keep files of their own beside a run's."""
    names = {file.name for file in path.iterdir()
             if file.suffix in (".h5", ".csv", ".prm", ".txt")}
    if "manifest.txt" not in names:
        return names
    listed = (path / "manifest.txt").read_text(errors="replace").splitlines()
    return {name for name in names if f"file {name}" in listed or name == "solution.h5"}


class Folder:
    """Holds no file open. Large HDF5 files stay on disk if their directory lasts."""

    def __init__(self, path: Path, is_lasting: bool) -> None:
        self.path = path.absolute() if is_lasting else None
        self.contents: dict[str, bytes] = {}
        self.stamps: dict[str, Optional[tuple[int, int]]] = {}
        for name in sorted(own_results(path) if is_lasting else
                           (str(file.relative_to(path)) for file in path.rglob("*"))):
            if not (file := path / name).is_file():
                continue
            self.stamps[name] = stamp(file)
            if not (is_lasting and file.suffix == ".h5" and file.stat().st_size > LARGEST_COPY):
                self.contents[name] = file.read_bytes()

    def __contains__(self, name: str) -> bool:
        return name in self.stamps

    def on_disk(self, name: str) -> Path:
        if self.path is None or stamp(self.path / name) != self.stamps[name]:
            raise RunError(f"{name} in {self.path} has changed since it was loaded. Load it again.")
        return self.path / name

    def open(self, name: str) -> h5py.File:
        if name in self.contents:
            return h5py.File(io.BytesIO(self.contents[name]), "r")
        return h5py.File(self.on_disk(name), "r", locking=False)

    def save(self, directory: Path) -> None:
        if self.path is not None:
            raise InputError("directory", f"These results are in {self.path} already. Copy that.")
        if directory.exists() and (not directory.is_dir() or any(directory.iterdir())):
            raise InputError(str(directory), "It holds something already. Name a new directory.")
        for name, content in self.contents.items():
            (directory / name).parent.mkdir(parents=True, exist_ok=True)
            (directory / name).write_bytes(content)

    @contextmanager
    def as_directory(self) -> Iterator[Path]:
        if self.path is not None:
            yield self.on_disk("solution.h5").parent
            return
        with tempfile.TemporaryDirectory(prefix="turbid-") as scratch:
            self.save(Path(scratch))
            yield Path(scratch)
