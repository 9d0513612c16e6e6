"""Solves a scene, and gives the light in MCX's units."""
from __future__ import annotations

import dataclasses
import time
import warnings
from dataclasses import dataclass

import numpy as np

from .. import ResultWarning, run
from .._errors import warn
from . import decay
from .scene import Scene
from .translation import Translation, choose_regime, duration, translate
from .values import Array

_SECONDS_PER_PS = 1e-12
_COARSE_CELLS = 4000
_MOST_CLIPPED = 0.01
_DARK = 1e-25  # 1/mm^2
_SHORTEST_PATH = 1e-6  # mm


@dataclass
class Solution:
    field: Array  # [x, y, z, gate], and last the source if they are kept apart
    is_steady: bool
    absorbed: float  # the share of the energy, within the gates
    clipped: float  # the negative fluence that was set to 0, over the positive
    energy: float  # that MCX's photons would carry
    normalizer: float  # the factor from MCX's sums to its results
    seconds: float


def _fluence(scene: Scene, translation: Translation, quiet: bool = False) -> Array:
    """[x, y, z, gate, source], for a unit of energy from all sources together."""
    weights = np.array([source.weight for source in scene.sources])
    apart = scene.keeps_sources_apart
    total = np.zeros((*scene.tissue.labels.shape, scene.n_gates, len(weights) if apart else 1),
                     np.float32, order="F")
    fluence = run(translation.parameters, quiet=quiet).fluence
    for index, share in enumerate(weights / weights.sum()):
        for gate in range(scene.n_gates):
            field = fluence.isel(model=0, source=index, t=gate, missing_dims="ignore")
            total[..., gate, index if apart else 0] += share * field.to_numpy()
    return total


def _late_light(scene: Scene) -> Array | None:
    """The fluence after the gate, from two more gates. None if it dies too slowly for that."""
    later = dataclasses.replace(scene, start=scene.gate, n_gates=2,
                                most_cells=min(scene.most_cells or np.inf, _COARSE_CELLS))
    with warnings.catch_warnings():
        # They would be about early light in the coarse cells. Late light is smooth.
        warnings.simplefilter("ignore", ResultWarning)
        gates = _fluence(later, translate(later), quiet=True).clip(0, None)
    first, second = gates.sum(axis=(0, 1, 2, 4), dtype=float)
    is_noise = first * scene.tissue.spacing**3 < _SHORTEST_PATH
    ratio = 0 if is_noise else second / first
    return gates[..., :1, :] + gates[..., 1:, :] / (1 - ratio) if ratio < 0.25 else None


def _lingers(scene: Scene, field: Array) -> bool:
    """The estimate by diffusion knows nothing of light that total reflection traps."""
    tissue = scene.tissue
    lifetime = (field.sum(axis=(3, 4)) / tissue.speed).sum(dtype=float) * tissue.spacing**3
    return bool(decay.ENDLESS * lifetime > duration(scene))


def _as_one_steady_gate(scene: Scene, translation: Translation) -> Scene | None:
    """All gates together, if a steady solve gives their sum with more detail."""
    if scene.n_gates == 1 or scene.start > 0 or scene.regime != "auto":
        return None
    lines = translation.parameters["Transport"].values()
    if all(np.diff(own).max() < 1.5 * scene.tissue.spacing for own in lines):
        return None
    whole = dataclasses.replace(scene, gate=scene.n_gates * scene.gate, n_gates=1)
    return whole if choose_regime(whole)[0] else None


def _light(scene: Scene) -> tuple[Array, bool]:
    """The fluence, and whether its solve was steady."""
    translation = translate(scene)
    print(*translation.notes, sep="\n", flush=True)
    field = _fluence(scene, translation)
    if translation.is_steady and scene.regime == "auto" and (translation.has_late_light
                                                             or _lingers(scene, field)):
        print("Solving in time on coarse cells, for the light after the gate.", flush=True)
        if (late := _late_light(scene)) is None:
            return _light(dataclasses.replace(scene, regime="transient"))
        print(f"That takes off {100 * late.sum() / field.sum():.2g} % of the fluence.")
        field -= late
    elif whole := _as_one_steady_gate(scene, translation):
        print("Solving all gates as one on finer cells, to scale their sum in each voxel.")
        sums = sum(field[..., [gate], :].clip(0, None) for gate in range(scene.n_gates))
        factors = _light(whole)[0].clip(0, None) / np.where(sums > _DARK, sums, np.inf)
        np.multiply(field, factors, out=field, where=field > 0)
    return field, translation.is_steady


def solve(scene: Scene) -> Solution:
    began = time.monotonic()
    tissue = scene.tissue
    volume = tissue.spacing**3
    field, is_steady = _light(scene)

    negative = abs(float(field[field < 0].sum(dtype=float)))
    np.maximum(field, 0, out=field)
    clipped = negative / (field.sum(dtype=float) or 1)
    absorbed = float((field.sum(axis=(3, 4)) * tissue.absorption).sum(dtype=float)) * volume
    print(f"Negative fluence was set to 0: {100 * clipped:.2g} % of the total." if clipped else
          "No fluence was negative.", f"absorbed: {100 * absorbed:.5f}%", sep="\n", flush=True)
    if clipped > _MOST_CLIPPED:
        warn(f"Negative fluence made up {100 * clipped:.2g} % of the total, so the cells are too "
             f"coarse. Raise {scene.keys.place('turbid_cells')}.")

    if scene.output == "energy":
        field *= (tissue.absorption * volume)[..., None, None]
    per_time = 1 / (scene.gate * _SECONDS_PER_PS) if scene.output == "flux" else 1
    energy = scene.n_photons * float(np.mean([source.weight for source in scene.sources]))
    normalizer = (field.shape[4] * per_time / energy
                  / (1 if scene.output == "energy" else tissue.spacing**2))
    field *= field.shape[4] * per_time / (1 if scene.is_normalized else normalizer)
    return Solution(field if scene.keeps_sources_apart else field[..., 0], is_steady,
                    absorbed, clipped, energy, normalizer if scene.is_normalized else 1,
                    time.monotonic() - began)
