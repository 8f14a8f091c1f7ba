"""What all pictures share."""

from collections.abc import Iterable
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.dates import AutoDateLocator, ConciseDateFormatter
from matplotlib.lines import Line2D

from osculate.arrays import Floats
from osculate.constants import J2000_JD
from osculate.sky.iso_times import calendar_times

GREY = "#80868b"
STYLE: Any = {
    "figure.figsize": (8, 5),
    "figure.dpi": 110,
    "figure.constrained_layout.use": True,
    "axes.grid": True,
    "axes.axisbelow": True,
    "axes.spines.top": False,
    "axes.spines.right": False,
    "axes.titlesize": 11,
    "grid.alpha": 0.25,
    "legend.frameon": False,
    "legend.fontsize": 9,
    "svg.hashsalt": "osculate",
}


def as_text(name: object) -> str:
    """matplotlib would read dollar signs as mathematics."""
    return (str(name) if len(str(name)) <= 40 else str(name)[:39] + "…").replace("$", r"\$")


def with_unit(label: str, unit: str) -> str:
    return f"{label} ({unit})" if unit else label


def dates(jd: Floats) -> np.ndarray:
    return calendar_times(jd - J2000_JD)


def label_dates(axes: Axes, label: str = "UTC") -> None:
    locator = AutoDateLocator(minticks=3, maxticks=9)
    axes.xaxis.set_major_locator(locator)
    axes.xaxis.set_major_formatter(ConciseDateFormatter(locator))
    axes.set_xlabel(label)


def name_colours(axes: Axes, names: Iterable[object]) -> None:
    """A legend beside the axes, for things drawn in the colours C0, C1 and so on."""
    if labels := list(map(as_text, names)):
        marks = [Line2D([], [], color=f"C{index}", linewidth=3) for index in range(len(labels))]
        axes.legend(marks, labels, loc="upper left", bbox_to_anchor=(1.01, 1))


def label_points(axes: Axes, names: Iterable[object], points: Floats, width: float) -> None:
    """In order, leaving out each label that would run into an earlier one. `width` is about that of the axes."""
    taken: list[Floats] = []
    for name, point in zip(names, points, strict=False):
        if all((np.abs(point - other) > width * np.array([0.16, 0.03])).any() for other in taken):
            axes.annotate(as_text(name), tuple(point), (4, 4), textcoords="offset points", fontsize=8, color="#444")
            taken.append(point)


def say_nothing_to_draw(axes: Axes, why: str) -> None:
    axes.text(0.5, 0.5, why, transform=axes.transAxes, ha="center", color=GREY)
    axes.set_axis_off()


def unwrapped(angles_deg: Floats, near_deg: float) -> Floats:
    """Continuous across 0, and beginning within half a turn of `near_deg`."""
    angles, known = angles_deg.copy(), np.isfinite(angles_deg)
    angles[known] = np.unwrap(np.r_[near_deg, angles_deg[known]], period=360)[1:]
    return angles
