"""Finds the fluence in the gates, from a steady solve where that holds the same light."""
import dataclasses
import warnings

import numpy as np

from .. import ResultWarning, run
from .scene import Scene
from .translation import most_cells, translate
from .values import Array

_COARSE_CELLS = 4000
_DARK = 1e-25  # 1/mm^2
_NOISE = 1e-6  # of the brightest gate

# In lifetimes of the light: a gate that counts as endless, and one that holds most of the light.
_ENDLESS = 12
_LONG = 2


def _solve(scene: Scene, is_steady: bool, quiet: bool = False) -> Array:
    """[x, y, z, gate, source], for a unit of energy from all sources together."""
    weights = np.array([source.weight for source in scene.sources])
    apart = scene.keeps_sources_apart
    total = np.zeros((*scene.tissue.labels.shape, scene.n_gates, len(weights) if apart else 1),
                     np.float32, order="F")
    fluence = run(translate(scene, is_steady), quiet=quiet).fluence
    for index, share in enumerate(weights / weights.sum()):
        for gate in range(scene.n_gates):
            field = fluence.isel(model=0, source=index, t=gate, missing_dims="ignore")
            total[..., gate, index if apart else 0] += share * field.to_numpy()
    return total


def _comes_early(scene: Scene) -> bool:
    """Whether the gate is endless beside the light's mean time in 99 of 100 voxels.

    Modulated light lags by that time, and takes only one solve.
    """
    duration = float(scene.gate - max(source.delays.max() for source in scene.sources))
    if duration <= 0:
        return False
    modulated = {"Problem": "frequency", "Frequency in MHz": 1e6 / (2 * np.pi * duration)}
    fluence = run(translate(scene, True) | modulated, quiet=True).fluence.to_numpy()
    is_late = _ENDLESS * abs(fluence.imag) > abs(fluence.real)
    return bool(100 * np.count_nonzero(is_late) < np.count_nonzero(fluence))


def _late_light(scene: Scene) -> Array | None:
    """The fluence after the gate, from two more gates. None if it dies too slowly for that."""
    coarse = dataclasses.replace(scene, n_gates=3,
                                 most_cells=min(most_cells(scene, False), _COARSE_CELLS))
    with warnings.catch_warnings():
        # They would be about early light in the coarse cells. Late light is smooth.
        warnings.simplefilter("ignore", ResultWarning)
        if _comes_early(coarse):
            return np.zeros(1, np.float32)
        print("Solving in time on coarse cells, for the light after the gate.", flush=True)
        gates = _solve(coarse, is_steady=False, quiet=True).clip(0, None)
    first, second, third = gates.sum(axis=(0, 1, 2, 4), dtype=float)
    if second < _NOISE * first:
        return np.zeros(1, np.float32)
    if second >= np.exp(-_LONG) * first or third >= np.exp(-_LONG) * second:
        return None
    return gates[..., [1], :] + gates[..., [2], :] / (1 - third / second)


def _from_steady_light(scene: Scene) -> Array | None:
    """The fluence in one gate from time 0. None if too much of it comes later."""
    if (late := _late_light(scene)) is None:
        return None
    field = _solve(scene, is_steady=True)
    if late.any():
        print(f"The light after the gate takes off {100 * late.sum() / field.sum():.2g} % of that.")
    field -= late
    return field


def suits_steady_light(scene: Scene) -> bool:
    if scene.regime != "auto":
        return scene.regime == "steady"
    return scene.n_gates == 1 and scene.start == 0 and _late_light(scene) is not None


def fluence_in_gates(scene: Scene) -> tuple[Array, bool]:
    """[x, y, z, gate, source], and whether the solve was steady."""
    if scene.regime != "auto" or scene.start > 0:
        return _solve(scene, scene.regime == "steady"), scene.regime == "steady"
    total = None
    # A steady solve affords more cells, so it gives the sum of several gates in more detail.
    if scene.n_gates == 1 or np.count_nonzero(scene.tissue.inside) > most_cells(scene, False):
        total = _from_steady_light(
            dataclasses.replace(scene, gate=scene.n_gates * scene.gate, n_gates=1))
    if total is not None and scene.n_gates == 1:
        return total, True
    field = _solve(scene, is_steady=False)
    if total is not None:
        print("The gates of each voxel are scaled to add up to the steady light.")
        sums = sum(field[..., [gate], :].clip(0, None) for gate in range(scene.n_gates))
        factors = total.clip(0, None) / np.where(sums > _DARK, sums, np.inf)
        np.multiply(field, factors, out=field, where=field > 0)
    return field, False
