"""Charts of the tables: readings, differences, the balance and convergence."""
import math
from typing import Iterator, Optional, Sequence

import numpy as np
from matplotlib import ticker
from matplotlib.axes import Axes

from .results import Array, Optode, Results, Row, column, grouped, number
from .style import (COLOURS, LINES, MARKERS, Plate, charts, literal, log_scale, ordered_colours,
                    pick, point_text, series_colours, side_legend)

ABOUT_BANDS = " Bands show the estimated errors."


def probe_name(results: Results, row: Row) -> str:
    return point_text(number(row, axis) for axis in "xyz"[:results.dimension])


def time_curves(results: Results, curves: dict[str, list[Row]], quantity: str, label: str,
                name: str, caption: str) -> Plate:
    """One colour for each instrument, one kind of line for each model."""
    figure, (axes,) = charts(1, height=2.5)
    for (instrument, rows), colour in zip(curves.items(), series_colours(len(curves))):
        axes.plot([], [], color=colour, label=literal(instrument))
        for (model,), curve in grouped(rows, "model").items():
            axes.plot(column(curve, "t"), column(curve, quantity), color=colour,
                      linestyle=pick(LINES, results.models.index(model)))
            if "error" in curve[0]:
                margins = np.abs(column(curve, quantity)) * column(curve, "error")
                axes.fill_between(column(curve, "t"), column(curve, quantity) - margins,
                                  column(curve, quantity) + margins, color=colour, alpha=0.2,
                                  linewidth=0)
                caption = caption.removesuffix(ABOUT_BANDS) + ABOUT_BANDS
    if len(results.models) > 1:
        for i, model in enumerate(results.models):
            axes.plot([], [], color="grey", linestyle=pick(LINES, i), label=literal(model))
    values = [column(rows, quantity) for rows in curves.values()]
    peaks = [curve.max() for curve in values if curve.max() > 0] or [1]
    log_scale(axes, np.concatenate(values), min(math.log10(max(peaks) / min(peaks)) + 3, 12))
    axes.set(xlabel="Time (ps)", ylabel=label, xmargin=0)
    side_legend(axes, ncols=math.ceil(len(curves) / 16))
    return Plate(name, caption, figure)


def transient_readings(results: Results, source: Optode, detectors: Sequence[Optode],
                       probes: Sequence[int]) -> Iterator[Plate]:
    by_detector = grouped(results.rows("detectors", source=source.name), "detector")
    if by_detector:
        yield time_curves(results, {d.name: by_detector[d.name, ] for d in detectors}, "power",
                          f"Power ({results.unit('W')})", f"detectors.{source.label}",
                          "The power at the detectors.")
    by_probe = grouped(results.rows("probes", source=source.name), "x", "y", "z").values()
    shown = {point_text(results.given_probes[probe]) for probe in probes}
    curves = {name: rows for rows in by_probe if (name := probe_name(results, rows[0])) in shown}
    if curves:
        yield time_curves(results, curves, "fluence", "Fluence (W/mm²)", f"probes.{source.label}",
                          "The fluence at the probes, whose positions are in mm.")


def detector_distances(source: Optode, detectors: Sequence[Optode]) -> Optional[list[float]]:
    positions = [detector.position for detector in detectors if detector.position]
    if source.position is None or len(positions) < len(detectors):
        return None
    return [math.dist(source.position, position) for position in positions]


def steady_readings(results: Results, source: Optode) -> Iterator[Plate]:
    rows = results.rows("detectors", source=source.name)
    if not rows:
        return
    detectors = results.detectors_of(source)
    distances = detector_distances(source, detectors)
    places = distances or range(len(detectors))
    names = [literal(detector.name, 14) for detector in detectors]
    figure, panels = charts(1 + results.is_frequency)
    labels = {"power": f"{'Amplitude' if results.is_frequency else 'Power'} ({results.unit('W')})",
              "phase_lag": "Phase lag (degrees)"}
    for axes, (quantity, label) in zip(panels, labels.items()):
        for (model,), readings in grouped(rows, "model").items():
            i = results.models.index(model)
            axes.plot(places, column(readings, quantity), pick(MARKERS, i), color=pick(COLOURS, i),
                      fillstyle="none" if i else "full", label=literal(model))
            if "error" in readings[0]:
                errors = column(readings, "error")
                axes.errorbar(places, column(readings, quantity), fmt="none",
                              color=pick(COLOURS, i),
                              yerr=errors * np.abs(column(readings, "power"))
                              if quantity == "power" else np.degrees(errors))
        axes.set(ylabel=label, xlabel="Distance from the source (mm)" if distances else "Detector",
                 xmargin=0.12)
        if not distances:
            axes.set_xticks(places, names, rotation=90 * (len(names) > 5))
    if distances and len(names) <= 8:
        for name, place, row in zip(names, distances, rows):
            panels[0].annotate(name, (place, number(row, "power")), (5, 3),
                               textcoords="offset points", fontsize=6.5, color="#555555")
    log_scale(panels[0], column(rows, "power"), 30)
    panels[0].legend()
    yield Plate(f"detectors.{source.label}", "The readings of the detectors.", figure)


def ratio_scale(axes: Axes, ratios: Array) -> None:
    """Cut off at a factor of 100: ahead of the light's front, diffusion is off by any factor."""
    low, high = np.clip(ratios.min(), 0.01, 1), np.clip(ratios.max(), 1, 100)
    axes.set(yscale="log", ylim=(low / 1.3, high * 1.3))
    axes.yaxis.set_major_locator(ticker.LogLocator(subs=(1, 2, 5)))
    axes.yaxis.set_major_formatter("{x:g}")
    axes.minorticks_off()


def difference_by_distance(results: Results, source: Optode, times: Sequence[float]
                           ) -> Iterator[Plate]:
    rows = [row for row in results.rows("comparison", source=source.name, kind="distance")
            if not times or number(row, "t") in times]
    by_model = grouped(rows, "model")
    if not by_model:
        return
    figure, panels = charts(len(by_model))
    for axes, ((model,), model_rows) in zip(panels, by_model.items()):
        by_time = grouped(model_rows, "t")
        colours = ordered_colours(len(by_time)) if len(by_time) > 1 else COLOURS
        differences = column(model_rows, "relative_difference")
        as_ratio = bool((np.abs(differences) > 0.6).any() and (differences > -1).any())
        offset, factor = (1, 1) if as_ratio else (0, 100)
        axes.axhline(offset, color="black", linewidth=0.6)
        for ((time,), shells), colour in zip(by_time.items(), colours):
            middles = (column(shells, "distance_from") + column(shells, "distance_to")) / 2
            axes.plot(middles, offset + factor * column(shells, "relative_difference"), "o-",
                      color=colour, markersize=2.5, label=f"{float(time or 0):g} ps")
        if as_ratio:
            ratio_scale(axes, 1 + differences[differences > -1])
        axes.set(xlim=(0, None), ylabel="Ratio" if as_ratio else "Difference (%)",
                 xlabel="Distance from the source (mm)",
                 title=f"{literal(model)} / {literal(results.models[0])}")
    if times:
        side_legend(panels[:2][-1])
    yield Plate(f"difference_by_distance.{source.label}",
                "The mean fluence in shells around the source, against the first model.", figure)


def draw_energies(axes: Axes, results: Results, rows: Sequence[Row]) -> None:
    times = column(rows, "t")
    parts = ["absorbed", "escaped", "stored"]
    axes.stackplot(times, [column(rows, part) for part in parts], labels=parts, alpha=0.8,
                   colors=[COLOURS[1], COLOURS[5], COLOURS[4]], linewidth=0)
    axes.plot(times, column(rows, "injected"), color="black", label="injected")
    axes.set(xlabel="Time (ps)", ylabel=f"Energy ({results.unit('pJ')})", xmargin=0)


def balance_plates(results: Results, source: Optode) -> Iterator[Plate]:
    balances = results.rows("balance", source=source.name)
    by_model = grouped(balances, "model")
    if not column(balances, "injected").any():
        return
    if results.is_transient:
        figure, panels = charts(len(by_model))
        for axes, ((model,), rows) in zip(panels, by_model.items()):
            draw_energies(axes, results, rows)
            axes.set_title(literal(model))
        side_legend(panels[:2][-1])
        yield Plate(f"balance.{source.label}", "Where the energy has gone since time 0.", figure)
        return

    absorbed = grouped(results.rows("absorption", source=source.name), "region")
    largest = sorted(absorbed, key=lambda key: -column(absorbed[key], "absorbed").max())[:12]
    regions = [key for key, rows in absorbed.items()
               if key in largest and column(rows, "absorbed").any()]
    figure, (axes,) = charts(1, height=0.2 + (0.1 + 0.13 * len(by_model)) * (len(regions) + 1))
    thickness = 0.8 / len(by_model)
    for i, ((model,), (row,)) in enumerate(by_model.items()):
        powers = [number(absorbed[key][i], "absorbed") for key in regions]
        shares = 100 * np.append(powers, number(row, "escaped")) / (number(row, "injected") or 1)
        bars = axes.barh(np.arange(len(shares)) - 0.4 + (i + 0.5) * thickness, shares, thickness,
                         color=pick(COLOURS, results.models.index(model)), label=literal(model))
        axes.bar_label(bars, fmt="%.3g", padding=2, fontsize=6.5)
    axes.set_yticks(range(len(regions) + 1),
                    [f"absorbed in {literal(name, 18)}" for name, in regions] + ["escaped"])
    axes.set(xlabel="Share of the injected power (%)", xmargin=0.12)
    axes.grid(False, axis="y")
    axes.invert_yaxis()
    side_legend(axes)
    yield Plate(f"balance.{source.label}", "Where the power goes.", figure)


QUANTITIES = {"change": r"$\Vert I^k - I^{k-1} \Vert_\infty$",
              "error": r"$\Vert I^k - J \Vert_\infty$"}


def contraction(iterations: Array, values: Array) -> str:
    """The factor per step over the middle of a long history, away from its start and rounding."""
    first, last = len(values) // 2, 3 * len(values) // 4
    if len(values) < 200 or not values[first] > values[last] > 0:
        return ""
    factor = (values[last] / values[first]) ** (1 / (iterations[last] - iterations[first]))
    return rf" $\propto {factor:.5f}^k$"


def draw_history(axes: Axes, results: Results, rows: Sequence[Row]) -> None:
    is_marching = any(row["quantity"] == "change" for row in rows)
    if is_marching:  # Its residuals are those of the separate solve that finds J.
        rows = [row for row in rows if row["quantity"] in QUANTITIES]
    kinds = grouped(({**row, "adjoint": "yes" * bool(row["detector"])} for row in rows),
                    "quantity", "adjoint")
    for i, ((quantity, adjoint), kind_rows) in enumerate(kinds.items()):
        solves = list(grouped(kind_rows, "detector", "t").values())
        shown = solves[::math.ceil(len(solves) / 30)]
        for solve in shown:
            iterations, values = column(solve, "iteration"), column(solve, "value")
            label = QUANTITIES.get(quantity, literal(quantity)) + ", adjoint" * bool(adjoint)
            axes.plot(iterations, values, color=pick(COLOURS, i), alpha=0.5 if shown[1:] else 1,
                      marker="o" if len(solve) < 60 else "", markersize=2, linewidth=1,
                      label=label + contraction(iterations, values) if solve is shown[0] else None)
    log_scale(axes, column(rows, "value"), 45)
    unit = "W/mm²/" + ("rad" if results.dimension == 2 else "sr")
    axes.set(xlabel="Step $k$" if is_marching else "Iteration",
             ylabel=f"Difference in radiance ({unit})" if is_marching else "Relative residual")
    axes.xaxis.set_major_locator(ticker.MaxNLocator(integer=True, nbins=6, steps=[1, 2, 5, 10]))
    axes.legend(loc="upper right")


def convergence_plates(results: Results, source: Optode) -> Iterator[Plate]:
    by_model = grouped(results.rows("convergence", source=source.name), "model")
    if not by_model:
        return
    figure, panels = charts(len(by_model))
    for axes, ((model,), rows) in zip(panels, by_model.items()):
        draw_history(axes, results, rows)
        axes.set_title(literal(model))
    yield Plate(f"convergence.{source.label}", "Convergence of the iteration"
                + (", in some of the time steps." if results.is_transient else "."), figure)
