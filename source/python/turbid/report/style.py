"""What the report is made of, and the look that all figures share."""
import base64
import io
import math
import warnings
from contextlib import contextmanager
from dataclasses import dataclass
from html import escape
from typing import Any, Iterable, Iterator, Sequence, Union

import matplotlib
import numpy as np
from matplotlib import ticker
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from .results import Array

WIDTH = 7.0  # inches: both columns of a journal's page
# Okabe and Ito's colours, which readers with any kind of colour vision can tell apart.
COLOURS = ["#0072b2", "#d55e00", "#009e73", "#cc79a7", "#e69f00", "#56b4e9", "#000000", "#999999"]
LINES = ["-", "--", ":", "-."]
MARKERS = ["o", "s", "^", "D"]
SUPERSCRIPTS = str.maketrans("-0123456789", "⁻⁰¹²³⁴⁵⁶⁷⁸⁹")

LOOK = {
    "font.size": 8, "axes.titlesize": 8.5, "legend.fontsize": 7.5, "legend.frameon": False,
    "xtick.labelsize": 7, "ytick.labelsize": 7, "axes.linewidth": 0.6, "lines.linewidth": 1.2,
    "xtick.major.width": 0.6, "ytick.major.width": 0.6, "xtick.minor.width": 0.4,
    "ytick.minor.width": 0.4, "lines.markersize": 4.5, "grid.color": "#e2e2e2",
    "grid.linewidth": 0.5, "axes.axisbelow": True, "pdf.fonttype": 42, "savefig.dpi": 220,
    "axes.formatter.useoffset": False, "axes.formatter.limits": (-4, 5), "axes.titley": 1.0,
    "axes.titlepad": 5, "axes.labelpad": 3,
}


@contextmanager
def own_look() -> Iterator[None]:
    """For making and saving figures. The user's own settings of matplotlib return afterwards."""
    with matplotlib.rc_context(), warnings.catch_warnings():
        matplotlib.rcdefaults()
        matplotlib.rcParams.update(LOOK)
        # Captions show a name in full even where the figures' font lacks its letters.
        warnings.filterwarnings("ignore", message="Glyph .* missing")
        yield


@dataclass
class Plate:
    """A figure, with the stem of its files."""
    name: str
    caption: str
    figure: Figure

    def save(self, path: Any, **options: Any) -> None:
        """As Figure.savefig(), cropped to what the figure holds."""
        with own_look():
            self.figure.savefig(path, **{"bbox_inches": "tight", "pad_inches": 0.05, **options})

    def _repr_html_(self) -> str:
        self.save(picture := io.BytesIO(), format="png", dpi=135)
        data, caption = base64.b64encode(picture.getvalue()).decode(), escape(self.caption)
        return (f'<figure><img alt="{caption}" src="data:image/png;base64,{data}">'
                f"<figcaption>{caption}</figcaption></figure>")


class Plates(dict[str, Plate]):
    """By name. A notebook shows them all, or any one."""

    def _repr_html_(self) -> str:
        return "".join(plate._repr_html_() for plate in self.values())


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


def power_of_ten(value: float, _position: int = 0) -> str:
    """In plain characters: matplotlib takes longer to typeset formulas than to draw the rest."""
    if value == 0:
        return "0"
    exponent = str(round(math.log10(abs(value))))
    return ("−10" if value < 0 else "10") + exponent.translate(SUPERSCRIPTS)


def place(figure: Figure, left: float, top: float, width: float, height: float, **options: Any
          ) -> Axes:
    """Axes at a place in inches from the top left. Saving crops the figure to what it holds."""
    across, down = figure.get_size_inches()
    return figure.add_axes([left / across, 1 - (top + height) / down, width / across,
                            height / down], **options)


def charts(n: int, height: float = 2.1) -> tuple[Figure, list[Axes]]:
    """A figure of n line charts, two in a row."""
    width = 4.2 if n == 1 else WIDTH / 2 - 0.75
    figure = Figure((WIDTH, (height + 0.75) * math.ceil(n / 2)))
    panels = [place(figure, 0.7 + i % 2 * WIDTH / 2, 0.25 + i // 2 * (height + 0.75), width, height)
              for i in range(n)]
    for axes in panels:
        axes.grid(True)
        axes.spines[["top", "right"]].set_visible(False)
    return figure, panels


def log_scale(axes: Axes, values: Array, decades: float) -> None:
    """A logarithmic y axis over the brightest decades, unless there is no light to show."""
    lit = values[values > 1e-250]
    if not lit.size:
        return
    top = math.log10(lit.max())
    bottom = math.floor(max(math.log10(lit.min()), top - decades) - 0.1)
    axes.set_yscale("log", nonpositive="mask")
    axes.set_ylim(10. ** bottom, 10. ** max(top + 0.3, bottom + 1))
    axes.yaxis.set_major_formatter(power_of_ten)
    axes.yaxis.set_minor_formatter(ticker.NullFormatter())
    if top - bottom > 4:
        axes.minorticks_off()


def side_legend(axes: Axes, **options: Any) -> None:
    axes.legend(loc="upper left", bbox_to_anchor=(1.02, 1), borderaxespad=0, **options)
