"""Reads an output directory. Fields stay on disk until a slice of them is needed."""
import csv
import math
from collections import defaultdict
from dataclasses import dataclass
from pathlib import Path
from typing import Any, Iterable, Optional

import h5py
import numpy as np
from numpy.typing import NDArray

Array = NDArray[Any]
Row = dict[str, str]

FORMAT_VERSION = 4


class BadDirectory(Exception):
    """The message gives the cause and the remedy."""


@dataclass(frozen=True)
class Optode:
    """A source or a detector."""
    label: str
    name: str
    position: Optional[tuple[float, ...]]


@dataclass(frozen=True)
class Light:
    """What one model found for one source."""
    model: str
    model_label: str
    source: Optode
    group: h5py.Group

    @property
    def stem(self) -> str:
        return f"{self.model_label}.{self.source.label}"


def number(row: Row, column: str) -> float:
    """NaN for an empty cell."""
    return float(row.get(column) or math.nan)


def column(rows: Iterable[Row], name: str) -> Array:
    return np.array([number(row, name) for row in rows])


def grouped(rows: Iterable[Row], *columns: str) -> dict[tuple[str, ...], list[Row]]:
    groups = defaultdict(list)
    for row in rows:
        groups[tuple(row.get(name, "") for name in columns)].append(row)
    return dict(groups)


def open_hdf5(path: Path) -> h5py.File:
    """With a lock at first, since HDF5 opens a file twice in one process only in the same way."""
    try:
        return h5py.File(path, "r")
    except OSError:
        return h5py.File(path, "r", locking=False)


def open_solution(directory: Path) -> h5py.File:
    path = directory / "solution.h5"
    if not path.is_file():
        remedy = ("Name one of its level_N directories." if (directory / "level_1").is_dir()
                  else "Name the Output directory of a run that has ended.")
        raise BadDirectory(f"{directory} holds no solution.h5. {remedy}")
    try:
        file = open_hdf5(path)
    except OSError as error:
        remedy = ("Get permission to read it." if isinstance(error, PermissionError)
                  else "Set the environment variable HDF5_USE_FILE_LOCKING to FALSE."
                  if "unable to lock" in str(error).lower() else "Run turbid again.")
        raise BadDirectory(f"{path} cannot be read: {error}. {remedy}") from error
    if file.attrs.get("format") != "turbid-solution":
        raise BadDirectory(f"{path} was not written by Turbid. Name an Output directory.")
    if file.attrs["format_version"] > FORMAT_VERSION:
        raise BadDirectory(f"{path} comes from Turbid {file.attrs['turbid_version']}. "
                           "Read it with that version.")
    return file


class Results:
    """Of one band: the first, unless a label names another."""

    def __init__(self, directory: Path, band: str = "") -> None:
        self.directory = directory
        self.file = file = open_solution(directory)
        self.bands: list[str] = list(file.get("bands", ()))
        self.band = band or next(iter(self.bands), "")
        self.group = file["bands"][self.band] if self.band else file
        self.title: str = self.group.attrs.get("name", "")
        self.dimension = int(file.attrs["dimension"])
        self.problem: str = file.attrs["problem"]
        self.size: Array = file.attrs["size"]
        self.cells = np.array(file["medium/region"].shape[::-1])
        self.times: list[float] = list(file["axes/t"]) if self.is_transient else []
        # Figures lie along the grid's axes, so positions are taken there.
        self.is_in_world = "world_origin" in file.attrs
        self.world_origin: Array = file.attrs.get("world_origin", np.zeros(self.dimension))
        self.world_axes: Array = np.reshape(file.attrs.get("world_axes", np.eye(self.dimension)),
                                            (self.dimension, self.dimension))
        self.given_probes: Array = file["probes"][...]
        self.probes = self.on_grid(self.given_probes)
        self.sources = self._read_optodes(file["sources"])
        self.detectors = self._read_optodes(file["detectors"])
        self.models: list[str] = [group.attrs["name"] for group in file["models"].values()]
        self.warnings: list[str] = list(file["warnings"].asstr())
        self.regions: list[str] = list(file["medium/region_names"].asstr())
        self.outlines: Array = file.get("medium/outlines", np.zeros((0, 7)))[...]
        names = {*self.models, *self.regions, *(o.name for o in self.sources + self.detectors)}
        self._unquoted = {"'" + name: name for name in names if "'" + name not in names}
        self._tables = {name: [row for row in self.whole_table(name, "model", "source")
                               if self.is_of_band(row)]
                        for name in ("probes", "detectors", "balance", "absorption", "convergence",
                                     "comparison", "path_lengths", "postprocessors")}

    @property
    def is_transient(self) -> bool:
        return self.problem == "transient"

    @property
    def is_frequency(self) -> bool:
        return self.problem == "frequency"

    def is_of_band(self, row: Row) -> bool:
        attributes = self.group.attrs
        return row.get("light", "") == attributes.get("light", "") and all(
            float(row.get(name) or 0) == attributes.get(name, 0)
            for name in ("wavelength", "emission_wavelength"))

    def on_grid(self, positions: Array) -> Array:
        return np.asarray((positions - self.world_origin) @ self.world_axes.T)

    def axis_name(self, axis: int) -> str:
        return "grid " * self.is_in_world + "xyz"[axis]

    def unit(self, name: str) -> str:
        """Of a power or an energy, which in 2D is given per mm of depth."""
        return name + ("/mm" if self.dimension == 2 else "")

    def lights(self, source: Optode) -> list[Light]:
        """Of the models that finished this source, in their order."""
        return [Light(model.attrs["name"], label, source, model[source.label])
                for label, model in self.group["models"].items() if source.label in model]

    def detectors_of(self, source: Optode) -> list[Optode]:
        """Those that form a channel with it."""
        names = {row["detector"] for row in self.rows("detectors", source=source.name)}
        return [detector for detector in self.detectors if detector.name in names]

    def rows(self, table: str, **where: str) -> list[Row]:
        return [row for row in self._tables.get(table, [])
                if all(row[key] == value for key, value in where.items())]

    def final_rows(self, table: str, **where: str) -> list[Row]:
        """In a transient run, only the rows of each solve's last time."""
        solves = grouped(self.rows(table, **where), "model", "source").values()
        return [row for rows in solves for row in rows if row.get("t") == rows[-1].get("t")]

    def _read_optodes(self, parent: h5py.Group) -> list[Optode]:
        return [Optode(label, group.attrs["name"], tuple(self.on_grid(group.attrs["position"]))
                       if "position" in group.attrs else None) for label, group in parent.items()]

    def whole_table(self, name: str, *columns: str) -> list[Row]:
        """Of all bands, and without the quote that keeps a spreadsheet from running a name."""
        path = self.directory / f"{name}.csv"
        if not path.is_file():
            return []
        try:
            with open(path, newline="", encoding="utf-8") as file:
                rows = [{key: self._unquoted.get(cell, cell) for key, cell in row.items()}
                        for row in csv.DictReader(file, restval="") if None not in row]
        except (OSError, UnicodeError, csv.Error) as error:
            raise BadDirectory(f"{path} cannot be read: {error}. Run turbid again.") from error
        if rows and not set(columns) <= rows[0].keys():
            raise BadDirectory(f"{path} lacks the columns that Turbid writes. Run turbid again.")
        return rows
