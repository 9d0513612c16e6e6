"""Small parameter files from dictionaries, and what tests of sources and detectors share."""
import json

import numpy as np

SIDE_MIRRORS = {2: "x-, x+", 3: "x-, x+, y-, y+"}
BOTH_MODELS = ("transport", "diffusion")


def scene(size, cells, medium, sources, probes=(), **sections):
    """Other sections and top-level keys are given by name, with _ for a space."""
    content = {"Dimension": len(size), "Models": ", ".join(BOTH_MODELS),
               "Domain": {"Size": size, "Cells": cells}, "Medium": medium,
               "Output": {"Write VTU": False, "Probes": list(probes) or None}}
    content |= {f"Source {name}": keys for name, keys in sources.items()}
    for name, keys in sections.items():
        name = name.replace("_", " ")
        content[name] = content.get(name, {}) | keys if isinstance(keys, dict) else keys
    return json.dumps(content, default=lambda array: array.tolist())


def point(dimension, across, depth, aside=None):
    return [across, depth] if dimension == 2 else [across, aside or across, depth]


def far_face(dimension):
    return "xyz"[dimension - 1] + "+"


def near_face(dimension):
    return "xyz"[dimension - 1] + "-"


def reflectance(index, cosine):
    """Fresnel's, within the cone of escape, for light inside a medium of that relative index."""
    outer = np.sqrt(1 - index**2 * (1 - cosine**2))
    return (((index * cosine - outer) / (index * cosine + outer))**2
            + ((cosine - index * outer) / (cosine + index * outer))**2) / 2


def cone_rule(dimension, sine):
    """Cosines, and their weights in the power that one radiance carries within a cone."""
    nodes, weights = np.polynomial.legendre.leggauss(100)
    angles = (nodes + 1) / 2 * np.arcsin(sine)
    weights = weights / 2 * np.arcsin(sine) * np.cos(angles)
    return np.cos(angles), weights * (2 if dimension == 2 else 2 * np.pi * np.sin(angles))
