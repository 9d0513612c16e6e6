"""How each detector's reading responds to each cell."""
from typing import Iterator, Sequence

import numpy as np

from . import maps
from .results import Array, Light, Optode, Results, grouped, number
from .style import Block, Plate, Table, literal


def complex_reading(results: Results, light: Light, detector: Optode) -> complex:
    for row in results.rows("detectors", model=light.model, source=light.source.name,
                            detector=detector.name):
        lag = number(row, "phase_lag") if results.is_frequency else 0
        return complex(number(row, "power") * np.exp(-1j * np.radians(lag)))
    return 0


def changes_sign(field: Array) -> bool:
    """Whether it is negative anywhere, by enough to show on the scale."""
    return bool(field.min() < -1e-4 * field.max())


def sensitivity_plate(results: Results, lights: Sequence[Light], detector: Optode) -> Plate:
    source = lights[0].source
    plane = maps.main_plane(results, maps.focus(results, lights[0]), [detector])
    cell_volume = np.prod(results.size / results.cells)

    def of_logarithm(coefficient: str) -> list[Array]:
        """Its real part is the change of log amplitude, its imaginary part that of the phase."""
        return [plane.cut(light.group["sensitivity"][detector.label][coefficient])
                / (complex_reading(results, light, detector) * cell_volume) for light in lights]

    unit = "mm/mm" + ("²" if results.dimension == 2 else "³")
    absorption, scattering = of_logarithm("absorption"), of_logarithm("scattering")
    rows = [("absorption", f"−∂ ln P / ∂μₐ ({unit})", [-field.real for field in absorption]),
            ("scattering", f"∂ ln P / ∂μₛ ({unit})", [field.real for field in scattering])]
    if results.is_frequency:
        rows += [(f"lag by {name}", f"∂ lag / ∂{symbol} (deg {unit})",
                  [-np.degrees(field.imag) for field in fields]) for name, symbol, fields
                 in (("absorption", "μₐ", absorption), ("scattering", "μₛ", scattering))]

    figure, grid = maps.map_grid([[plane] * len(lights)] * len(rows))
    for (name, label, fields), row in zip(rows, grid):
        is_path_length = name == "absorption" and not any(map(changes_sign, fields))
        colouring = (maps.log_scale_of(fields, "viridis", 5) if is_path_length
                     else maps.signed_log_scale_of(fields))
        for axes, light, field in zip(row, lights, fields):
            maps.draw_map(axes, plane, field, colouring, "white" if is_path_length else "black")
            maps.mark_optodes(axes, plane, [source], [detector])
            axes.set_title(f"{literal(light.model)}: {name}")
        maps.colour_bar(row[-1], colouring, label)
    return Plate(f"sensitivity.{source.label}.{detector.label}",
                 f"Sensitivity of the power P at detector {detector.name}, per volume of tissue. "
                 "That to absorption is the density of the mean path length. Where a map changes "
                 "its sign, as diffusion's can in clear regions, red is positive and blue "
                 f"negative.{plane.remark}",
                 figure)


def sensitivity_blocks(results: Results, lights: Sequence[Light], detectors: Sequence[Optode]
                       ) -> Iterator[Block]:
    lights = [light for light in lights if "sensitivity" in light.group]
    if not lights:
        return
    for detector in detectors:
        lit = [light for light in lights if abs(complex_reading(results, light, detector)) > 1e-200]
        if lit:
            yield sensitivity_plate(results, lit, detector)

    lengths = grouped(results.rows("path_lengths", source=lights[0].source.name),
                      "detector", "model")
    crossed = [name for i, name in enumerate(results.regions)
               if any(number(rows[i], "path_length") != 0 for rows in lengths.values())]
    yield Table("Mean path length in each region (mm).", ["Detector", "Model", *crossed],
                [[*key, *(number(row, "path_length") for row in rows if row["region"] in crossed)]
                 for key, rows in lengths.items()])
