"""Turns a scene into Turbid's parameters."""
from dataclasses import dataclass
from typing import Any

import numpy as np

from . import cells, decay
from .scene import Scene, Source
from .values import refuse, unsupported

_STEADY_CELLS = 400_000
_TRANSIENT_CELLS = 64_000

# The standard deviation of a source's times in the air, in gates, up to which their mean will do.
_MOST_BLUR = 0.1


@dataclass
class Translation:
    """A source's fluence rate is its fluence in each gate, for a unit of energy."""
    parameters: dict[str, Any]
    is_steady: bool
    has_late_light: bool  # which a steady solve counts, and the gate does not
    notes: list[str]


def duration(scene: Scene) -> float:
    """How long the first gate follows the light in the tissue."""
    return max(scene.gate - max(source.flight.delays.max() for source in scene.sources), 0)


def choose_regime(scene: Scene) -> tuple[bool, bool, str]:
    """Whether it is steady, whether it then has late light, and why."""
    has_one_gate = scene.n_gates == 1 and scene.start == 0
    if scene.regime == "steady":
        if not has_one_gate:
            refuse(scene.keys.place("turbid_time"), "A steady solve gives one gate from time 0. "
                   "Remove this, or change the gates.")
        return True, False, "The solve is steady, as asked, so it counts the light after the gate."
    if scene.regime == "transient" or not has_one_gate:
        return False, False, "The gates are solved in time."
    lifetimes = duration(scene) * decay.slowest_rate(scene.tissue, duration(scene))
    lasts = f"The gate lasts about {lifetimes:.2g} lifetimes of the slowest light"
    if lifetimes < decay.LONG:
        return False, False, f"{lasts}, so it is solved in time."
    if lifetimes < decay.ENDLESS:
        return True, True, f"{lasts}. The steady solve counts some light that comes after it."
    return True, False, f"{lasts}, so the solve is steady."


def _source_section(scene: Scene, source: Source, is_steady: bool) -> dict[str, Any]:
    section = source.light.section | {"Entry": "refracted" if source.is_refracted else "straight"}
    if section.get("Half angle") == 180 and source.flight.delays.max() == 0:
        voxel = np.floor(source.light.origins[0]).astype(int)
        if (0 <= voxel).all() and (voxel < scene.tissue.labels.shape).all():
            if scene.tissue.inside[tuple(voxel)]:
                section = {"Type": "point", "Position": section["Position"]}
    if is_steady:
        return section
    blur = np.sqrt(np.average((source.flight.delays - source.delay)**2,
                              weights=source.flight.weights))
    if blur > _MOST_BLUR * scene.gate:
        unsupported(scene.keys.place("voidtime"), "rays whose times in the air differ by more than "
                    f"a tenth of a gate, here by {blur:.2g} ps", "Set it to 0, or widen the gates.")
    # The answer to a source that shines for one gate is the integral over the gate just past.
    # It must still be on when the first gate is read, or the light without any delay is lost.
    end = source.delay + scene.gate * (1 + 1e-7)
    return section | {"Time profile": f"t >= {source.delay} && t < {end}"}


def translate(scene: Scene) -> Translation:
    is_steady, has_late_light, reason = choose_regime(scene)
    budget = scene.most_cells or (_STEADY_CELLS if is_steady else _TRANSIENT_CELLS)
    lines, resolution = cells.choose(scene.tissue, [source.flight for source in scene.sources],
                                     budget, is_steady)
    parameters: dict[str, Any] = {
        "Dimension": 3, "Problem": "stationary" if is_steady else "transient",
        **scene.tissue.sections(), "Transport": lines,
        "Output": {"Write VTU": False, "Check resolution": False}}
    for index, source in enumerate(scene.sources):
        parameters[f"Source source{index + 1}"] = _source_section(scene, source, is_steady)
    if not is_steady:
        ends = [scene.start + scene.gate * (gate + 1) for gate in range(scene.n_gates)]
        parameters["Time"] = {"End": ends[-1]}
        parameters["Output"] |= {"Times": ends, "Sampling interval": ends[-1]}
    elif not lines and np.count_nonzero(scene.tissue.inside) > budget:
        parameters["Output"]["Floor"] = cells.FLOOR
    else:
        parameters["Output"]["Floor"] = 0
    notes = [reason, resolution]
    if scene.has_detectors:
        notes.append("The detectors are left out: there are no photons to record.")
    return Translation(parameters, is_steady, has_late_light, notes)
