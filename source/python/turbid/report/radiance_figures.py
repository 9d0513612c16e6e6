"""Polar plots of the radiance at the probes."""
import math
from typing import Iterator, Sequence

import numpy as np
from matplotlib import ticker
from matplotlib.figure import Figure

from . import maps
from .field_figures import Moment, batches, fluence_in, part_name, title
from .maps import Plane
from .results import Array, Light, Results
from .style import COLOURS, WIDTH, Plate, ordered_colours, place, point_text


def polar_curves(results: Results, light: Light, plane: Plane, moment: Moment
                 ) -> tuple[Array, Array]:
    """Angles around a closed loop, and the radiance at them for each probe."""
    values = light.group["radiance"][... if moment is None else moment]
    values = np.abs(values) if results.is_frequency else np.maximum(values, 0)
    directions = light.group["directions"][...] @ results.world_axes.T
    if results.dimension == 2:
        angles = np.arctan2(directions[:, 1], directions[:, 0])
        order = np.argsort(angles)
        loop = np.append(order, order[0])
        return angles[loop], values[:, loop]

    # Few of a model's directions lie in the plane, so each angle averages those near it.
    angles = np.linspace(0, 2 * np.pi, 121)
    cosines = directions[:, plane.axes] @ np.array([np.cos(angles), np.sin(angles)])
    sharpness = len(directions) / np.pi
    weights = light.group["weights"][...][:, None] * np.exp(sharpness * (cosines - cosines.max(0)))
    return angles, values @ (weights / weights.sum(axis=0))


def polar_plate(results: Results, light: Light, plane: Plane, moments: Sequence[Moment],
                probes: Sequence[int], part: int) -> Plate:
    n_columns = 2 if len(probes) == 4 else 3
    figure = Figure((WIDTH, 2.3 * math.ceil(len(probes) / n_columns)))
    panels = [place(figure, 0.3 + i % n_columns * 2, 0.4 + i // n_columns * 2.3, 1.45, 1.45,
                    projection="polar") for i in range(len(probes))]
    colours = ordered_colours(len(moments)) if len(moments) > 1 else COLOURS
    curves = [polar_curves(results, light, plane, moment) for moment in moments]
    unit = "W/mm²/" + ("rad" if results.dimension == 2 else "sr")
    first, second = ("xyz"[axis] for axis in plane.axes)
    for axes, probe in zip(panels, probes):
        peak = max(values[probe].max() for _, values in curves)
        for (angles, values), moment, colour in zip(curves, moments, colours):
            radii = values[probe] / (peak or 1)
            axes.plot(angles, radii, color=colour, label=title(results, moment))
            axes.fill(angles, radii, color=colour, alpha=0.18 / len(moments), linewidth=0)
        axes.set_ylim(0, 1.04)
        axes.set_yticks([0.25, 0.5, 0.75, 1])
        axes.yaxis.set_major_formatter(ticker.NullFormatter())
        axes.set_thetagrids(range(0, 360, 45),
                            [f"+{first}", "", f"+{second}", "", f"−{first}", "", f"−{second}", ""])
        axes.tick_params(pad=-2)
        axes.spines["polar"].set_visible(False)
        axes.set_title(f"{point_text(results.given_probes[probe])} mm", pad=15)
        axes.set_xlabel(f"rim: {peak:.3g} {unit}" if peak > 0 else "no light", fontsize=7)
    if results.is_transient:
        panels[:n_columns][-1].legend(loc="upper left", bbox_to_anchor=(1.15, 1.1))
    smoothing = (f", in the grid's {first}{second} plane, averaged over neighbouring directions"
                 if results.dimension == 3 else "")
    return Plate(part_name(f"radiance.{light.stem}", part),
                 f"Radiance by direction of travel at the probes, by {light.model}{smoothing}. "
                 "The radius is linear.", figure)


def lobes_in_place(results: Results, light: Light, plane: Plane, moments: Sequence[Moment],
                   part: int) -> Plate:
    """Each probe's polar curve, drawn about the probe on a map."""
    gaps = np.linalg.norm(results.probes[:, None] - results.probes, axis=2)
    longest = plane.size.max()
    nearest = np.where(gaps > 0, gaps, longest).min(axis=1)
    radius = np.clip(0.8 * np.median(nearest), 0.04 * longest, 0.12 * longest)
    fields = {moment: fluence_in(plane, light, moment) for moment in moments}
    backdrop = maps.log_scale_of(list(fields.values()), "Greys")
    backdrop.norm.vmax *= backdrop.norm.vmax / backdrop.norm.vmin

    rows = batches(moments, 2)
    figure, grid = maps.map_grid([[plane] * len(row) for row in rows])
    for moment, axes in zip(moments, (axes for row in grid for axes in row)):
        maps.draw_map(axes, plane, fields[moment], backdrop, "black")
        axes.set_autoscale_on(False)
        angles, values = polar_curves(results, light, plane, moment)
        for centre, radiance in zip(results.probes, values):
            if 2 * np.pi * radiance.mean() < backdrop.norm.vmin:
                continue  # The light has not arrived.
            radii = radius * radiance / radiance.max()
            axes.fill(centre[0] + radii * np.cos(angles), centre[1] + radii * np.sin(angles),
                      facecolor=COLOURS[1] + "66", edgecolor=COLOURS[1], linewidth=0.8)
        axes.plot(*results.probes.T, "o", color="black", markersize=1.6)
        axes.set_title(title(results, moment))
    return Plate(part_name(f"radiance_map.{light.stem}", part),
                 f"The radiance by {light.model} as a polar curve about each probe, scaled to its "
                 "own peak, over the logarithm of the fluence in grey.", figure)


def radiance_plates(results: Results, light: Light, plane: Plane, moments: Sequence[Moment],
                    probes: Sequence[int]) -> Iterator[Plate]:
    if "radiance" not in light.group or not probes:
        return
    if results.dimension == 2 and np.isclose(plane.aspect, plane.size[1] / plane.size[0]):
        for part, batch in enumerate(batches(moments, 6)):
            yield lobes_in_place(results, light, plane, batch, part)
    for part, some_probes in enumerate(batches(probes, 12)):
        yield polar_plate(results, light, plane, moments, some_probes, part)
