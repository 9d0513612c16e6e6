"""Estimates how fast the last light dies out, which says whether a gate holds all of it."""
import numpy as np

from .tissue import Tissue
from .values import Array

# In lifetimes of the light: a gate that counts as endless, and one that holds most of the light.
ENDLESS = 12
LONG = 2


def _block_sums(values: Array, width: int) -> Array:
    for axis, size in enumerate(values.shape):
        values = np.add.reduceat(values, np.arange(0, size, width), axis, dtype=float)
    return values


def _leak_rate(tissue: Tissue, attenuation: float, diffusivity: float) -> float:
    """That of the slowest mode of diffusion in the box about the tissue."""
    index = tissue.media[tissue.used_labels, 3].max() / tissue.media[0, 3]
    # Roughly Fresnel's factor on the extrapolation length: 3.2 at an index of 1.4.
    margin = 2 / (3 * attenuation) * (max(index, 1)**3.5 if tissue.reflects else 1)
    rate = 0.
    for axis, name in enumerate("xyz"):
        layers = np.flatnonzero(tissue.inside.any(axis=tuple({0, 1, 2} - {axis})))
        length = (np.ptp(layers) + 1) * tissue.spacing
        if n_open := 2 - sum(face[0] == name for face in tissue.mirrors):
            rate += diffusivity * (np.pi / (length * 2 / n_open + 2 * margin))**2
    return rate


def slowest_rate(tissue: Tissue, duration: float) -> float:
    """In 1/ps. Light lingers where a block as wide as it diffuses in that time absorbs least."""
    rates = tissue.absorption * tissue.speed
    attenuation = float(np.percentile(tissue.attenuation[tissue.inside], 90))
    if attenuation == 0:
        return float(rates[tissue.inside].min())
    diffusivity = float(tissue.speed[tissue.inside].min()) / (3 * attenuation)
    reach = np.sqrt(diffusivity * duration)
    width = int(np.clip(reach / tissue.spacing, 1, max(rates.shape)))
    holds_light = tissue.attenuation * reach > 3
    counts = _block_sums(holds_light, width)
    is_solid = counts > _block_sums(np.ones_like(holds_light), width) / 4
    means = _block_sums(rates * holds_light, width)[is_solid] / counts[is_solid]
    absorption = means.min() if means.size else rates[tissue.inside].min()
    return float(absorption) + _leak_rate(tissue, attenuation, diffusivity)
