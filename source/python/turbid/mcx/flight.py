"""Follows a source's rays through the air, and on until the tissue has turned them."""
from dataclasses import dataclass

import numpy as np

from .sources import Light
from .tissue import SPEED_OF_LIGHT, Tissue
from .values import Array


@dataclass
class Flight:
    """Of the rays that meet the tissue, in voxels."""
    entries: Array
    ends: Array  # a transport mean free path on, or where they leave
    weights: Array
    delays: Array  # the ps in the air


def follow(light: Light, tissue: Tissue) -> Flight:
    size = np.array(tissue.labels.shape)
    origins = light.origins
    directions = np.where(light.directions == 0, 1e-30, light.directions)
    at_faces = np.stack([-origins / directions, (size - origins) / directions])
    ways = at_faces.min(axis=0).max(axis=1).clip(0, None)
    exits = at_faces.max(axis=0).min(axis=1)
    entries = np.full(len(ways), np.nan)
    depths = np.zeros(len(ways))

    hair = 1e-7
    going = np.flatnonzero(ways + hair < exits)
    for _ in range(size.sum() + 3):
        points = origins[going] + (ways[going, None] + hair) * directions[going]
        voxels = np.floor(points).astype(int).clip(0, size - 1)
        inside = tissue.inside[tuple(voxels.T)]
        has_left = ~inside & ~np.isnan(entries[going])
        entries[going] = np.where(inside, np.fmin(entries[going], ways[going]), entries[going])
        steps = ((voxels + (directions[going] > 0) - points) / directions[going]).min(axis=1) + hair
        thickness = tissue.attenuation[tuple(voxels.T)] * tissue.spacing * steps
        ways[going] += steps * np.minimum(1, (1 - depths[going]) / (thickness + 1e-30)) * ~has_left
        depths[going] += thickness
        going = going[~has_left & (depths[going] < 1) & (ways[going] + hair < exits[going])]

    hits = ~np.isnan(entries)
    return Flight(origins[hits] + entries[hits, None] * directions[hits],
                  origins[hits] + ways[hits, None] * directions[hits], light.weights[hits],
                  entries[hits] * tissue.spacing / SPEED_OF_LIGHT)
