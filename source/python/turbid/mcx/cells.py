"""Chooses the cells: the voxels, split where they are too thick and joined if they are too many."""
import math
from typing import Any

import numpy as np

from .flight import Flight
from .tissue import Tissue
from .values import Array

FLOOR = 1e-7
_DECAY_LENGTHS_TO_FLOOR = 14
_WINDOW_OVER_BUDGET = 2
_GRID_OVER_BUDGET = 100
_MOST_LAYER_FACES = 16
_NARROW = 8


def _decay_length(tissue: Tissue, where: Any) -> float:
    """The median, in voxels."""
    rate = np.median(np.sqrt(3 * tissue.absorption[where] * tissue.attenuation[where]))
    return 1 / max(float(rate) * tissue.spacing, 1e-12)


def _layer_faces(tissue: Tissue, axis: int) -> Array:
    """The planes over much of which a coefficient doubles. Cells do not reach across them."""
    jumps: Any = False
    for values in (tissue.absorption, tissue.attenuation):
        layers = np.moveaxis(values, axis, 0)
        jumps = jumps | (layers[1:] > 2 * layers[:-1]) | (layers[:-1] > 2 * layers[1:])
    shares = jumps.sum(axis=(1, 2)) / np.moveaxis(tissue.inside, axis, 0).sum(axis=(1, 2)).max()
    largest = np.argsort(-shares)[:_MOST_LAYER_FACES]
    return largest[shares[largest] > 0.5] + 1


class Grading:
    """All lengths are in voxels."""

    def __init__(self, tissue: Tissue, flights: list[Flight]):
        self._tissue = tissue
        self._size = np.array(tissue.labels.shape)
        lit = [np.vstack([flight.entries, flight.ends]) for flight in flights]
        self._boxes = np.array([[points.min(axis=0), points.max(axis=0)] for points in lit])
        births = np.vstack([(flight.entries + 99 * flight.ends) / 100 for flight in flights])
        voxels = tuple(births.astype(int).clip(0, self._size - 1).T)
        free_path = 1 / max(float(np.median(tissue.attenuation[voxels])) * tissue.spacing, 1e-12)
        self._lit_width = min(1.5 * free_path, 0.7 * _decay_length(tissue, voxels))
        self.decay_length = _decay_length(tissue, tissue.inside)
        self._faces = [np.union1d(_layer_faces(tissue, axis), self._beam_faces(axis))
                       for axis in range(3)]

    def _beam_faces(self, axis: int) -> list[int]:
        """Those of the voxels under narrow sources, whose light undershoots in wider cells."""
        return [face for low, high in self._boxes[:, :, axis] if high - low < _NARROW
                for face in range(int(low), min(int(high) + 1, self._size[axis]) + 1)]

    def _distances(self, axis: int, places: Array) -> Array:
        """From where each source's light becomes diffuse: [source, place]."""
        low, high = self._boxes[:, :, axis, None].transpose(1, 0, 2)
        return np.maximum(low - places, places - high).clip(0, None)

    def n_lit_voxels(self) -> int:
        """The most that any one source lights down to the floor."""
        squares = [self._distances(axis, np.arange(size) + 0.5)**2
                   for axis, size in enumerate(self._size)]
        reach = _DECAY_LENGTHS_TO_FLOOR * self.decay_length
        return max(np.count_nonzero(self._tissue.inside[sum(np.ix_(*own)) < reach**2])
                   for own in zip(*squares))

    def _widths(self, axis: int, places: Array, coarseness: float) -> Array:
        """What the light needs, or what the coarseness leaves of it away from narrow sources."""
        distances = self._distances(axis, places)
        nearest = distances.min(axis=0)
        breadths = np.ptp(self._boxes[:, :, axis], axis=1)[:, None]
        # The peak under a narrow source takes finer cells than the light of a broad one.
        finest = (breadths / 8).clip(self._lit_width / 3, self._lit_width)
        needed = np.minimum((finest + distances / 4).min(axis=0),
                            np.maximum(self.decay_length, nearest / 10)).clip(1e-3, 1)
        at_sources = (np.maximum(needed, breadths / 8) + 0.3 * distances).min(axis=0)
        afforded = coarseness * (1 + (nearest / (6 * self.decay_length))**2)
        return np.maximum(needed, np.minimum(at_sources, afforded))

    def lines(self, axis: int, coarseness: float) -> Array:
        size = self._size[axis]
        per_voxel = max(4, 4096 // size)
        places = np.arange(size * per_voxel + 1) / per_voxel
        densities = 1 / self._widths(axis, (places[1:] + places[:-1]) / 2, coarseness)
        joined, split = (np.append(0, np.cumsum(values)) / per_voxel
                         for values in (densities.clip(0, 1), densities))
        counts = np.linspace(0, joined[-1], int(np.ceil(joined[-1] - 1e-6)) + 1)
        kept = np.union1d(np.rint(np.interp(counts, joined, places)), self._faces[axis])
        lines = [0.]
        for start, end in zip(kept, kept[1:]):
            first, last = np.interp([start, end], places, split)
            n_parts = int(np.ceil(last - first - 0.3)) if end - start == 1 else 1
            inner = np.linspace(first, last, max(n_parts, 1) + 1)[1:-1]
            lines += [*np.interp(inner, split, places), end]
        return np.array(lines)

    def n_cells(self, lines: list[Array]) -> int:
        centers = (((own[1:] + own[:-1]) / 2).astype(int) for own in lines)
        return np.count_nonzero(self._tissue.inside[np.ix_(*centers)])

    def within(self, budget: float) -> list[Array]:
        """The finest lines that give no more cells of tissue."""
        def lines_at(coarseness: float) -> list[Array]:
            return [self.lines(axis, coarseness) for axis in range(3)]

        def fits(coarseness: float) -> bool:
            lines = lines_at(coarseness)
            # A sparse body must not bring a grid that is too large even to count.
            return (math.prod(map(len, lines)) < _GRID_OVER_BUDGET * budget
                    and self.n_cells(lines) <= budget)

        low, high = 1e-3, float(self._size.max())
        if fits(low):
            return lines_at(low)
        while high > 1.01 * low:
            middle = math.sqrt(low * high)
            low, high = (low, middle) if fits(middle) else (middle, high)
        return lines_at(high)


def choose(tissue: Tissue, flights: list[Flight], budget: float,
           is_steady: bool) -> tuple[dict[str, Any], str]:
    """Keys of the section Transport, and a note on them."""
    grading = Grading(tissue, flights)
    if (is_steady and np.count_nonzero(tissue.inside) > budget and grading.decay_length > 1
            and grading.n_lit_voxels() < _WINDOW_OVER_BUDGET * budget):
        return {}, (f"Each voxel is a cell. Below {FLOOR:g} of the peak the fluence is rough, and "
                    "further out 0.")
    lines = grading.within(budget)
    widths = np.concatenate([np.diff(own) for own in lines])
    if (widths == 1).all():
        return {}, "Each voxel is a cell."
    note = (f"The {grading.n_cells(lines)} cells of tissue are {widths.min():.2g} to "
            f"{widths.max():.2g} voxels wide.")
    if widths.max() > 1:
        note += " Joined voxels share their coefficients, so detail within a cell is lost."
    return {f"Lines along {name}": (own * tissue.spacing).tolist()
            for name, own in zip("xyz", lines)}, note
