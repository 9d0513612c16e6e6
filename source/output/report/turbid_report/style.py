"""What the report is made of, and the look that all figures share."""
import math
from dataclasses import dataclass
from typing import Any, Iterable, Sequence, Union

import matplotlib
import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from .results import Array

WIDTH = 7.0  # inches: both columns of a journal's page
# Okabe and Ito's colours, which readers with any kind of colour vision can tell apart.
COLOURS = ["#0072b2", "#d55e00", "#009e73", "#cc79a7", "#e69f00", "#56b4e9", "#000000", "#999999"]
LINES = ["-", "--", ":", "-."]
MARKERS = ["o", "s", "^", "D"]

matplotlib.rcdefaults()
matplotlib.rcParams.update({
    "font.size": 8, "axes.titlesize": 8.5, "legend.fontsize": 7.5, "legend.frameon": False,
    "xtick.labelsize": 7, "ytick.labelsize": 7, "axes.linewidth": 0.6, "lines.linewidth": 1.2,
    "xtick.major.width": 0.6, "ytick.major.width": 0.6, "xtick.minor.width": 0.4,
    "ytick.minor.width": 0.4, "lines.markersize": 4.5, "grid.color": "#e2e2e2",
    "grid.linewidth": 0.5, "axes.axisbelow": True, "pdf.fonttype": 42, "savefig.dpi": 220,
    "axes.formatter.use_mathtext": True, "axes.formatter.useoffset": False,
    "axes.formatter.limits": (-3, 5), "axes.unicode_minus": True,
})


@dataclass
class Plate:
    """A figure, with the stem of its files."""
    name: str
    caption: str
    figure: Figure


@dataclass
class Table:
    caption: str
    header: Sequence[str]
    rows: Sequence[Sequence[Union[str, float]]]


Block = Union[Plate, Table]


def literal(name: str, longest: int = 26) -> str:
    """A user's name as text that matplotlib neither typesets as a formula nor hides in legends."""
    short = name if len(name) <= longest else name[:longest - 1] + "…"
    return ("\u200b" if short.startswith("_") else "") + short.replace("$", r"\$")


def point_text(position: Iterable[float]) -> str:
    return "(" + ", ".join(f"{x:.5g}" for x in position) + ")"


def pick(choices: Sequence[Any], index: int) -> Any:
    return choices[index % len(choices)]


def series_colours(n: int) -> list[Any]:
    return list(COLOURS[:n]) if n <= len(COLOURS) else ordered_colours(n)


def ordered_colours(n: int) -> list[Any]:
    return list(matplotlib.colormaps["viridis"](np.linspace(0.85, 0, n)))


def charts(n: int, n_columns: int = 2, height: float = 2.6, **options: Any
           ) -> tuple[Figure, list[Axes]]:
    """A figure of n line charts."""
    n_columns = min(n, n_columns)
    n_rows = math.ceil(n / n_columns)
    figure = Figure((WIDTH if n > 1 else 0.72 * WIDTH, height * n_rows), layout="constrained")
    panels = [figure.add_subplot(n_rows, n_columns, i + 1, **options) for i in range(n)]
    for axes in panels:
        axes.grid(True)
        if not options:
            axes.spines[["top", "right"]].set_visible(False)
    return figure, panels


def log_scale(axes: Axes, values: Array, decades: float) -> None:
    """A logarithmic y axis over the brightest decades, unless there is no light to show."""
    lit = values[values > 1e-300]
    if lit.size:
        axes.set_yscale("log", nonpositive="mask")
        axes.set_ylim(max(lit.min(), lit.max() * 10 ** -decades) / 2, lit.max() * 2)


def side_legend(axes: Axes, **options: Any) -> None:
    axes.legend(loc="upper left", bbox_to_anchor=(1.02, 1), borderaxespad=0, **options)
