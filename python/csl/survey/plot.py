"""A report as a picture: each channel's occupancy, above occupancy and level against time."""

from pathlib import Path
from typing import Any

import numpy as np

from .. import files
from ..tables import printable
from .analysis import Document, layouts_of
from .picture import BUSY_COLOURS, UNKNOWN_COLOUR, UNSENSED_COLOUR, Picture
from .times import Zone

_FORMATS = ("png", "svg", "pdf")
_MOST_LAYOUTS = 4


def draw(path: Path, document: Document, pictures: list[Picture], title: str) -> None:
    # Not pyplot, which wants a display and the main thread.
    from matplotlib.figure import Figure
    from matplotlib.patches import Patch

    layouts = layouts_of(document)
    shown = min(len(layouts), _MOST_LAYOUTS)
    figure = Figure(figsize=(11 * shown, 9), dpi=120, layout="constrained")
    if shown < len(layouts):
        title += f" (the {shown} longest of {len(layouts)} layouts)"
    figure.suptitle(printable(title), parse_math=False)
    grid = figure.subplots(3, shown, sharex="col", squeeze=False, height_ratios=(2, 4, 4))
    for column, layout, picture in zip(grid.T, layouts, pictures, strict=False):
        _draw_layout(figure, column, layout, picture, Zone(document["timezone"]))
    names = {"occupied": BUSY_COLOURS[2], "unknown": UNKNOWN_COLOUR, "not sensed": UNSENSED_COLOUR}
    keys = [Patch(color=colour, label=name) for name, colour in names.items()]
    grid[0, 0].legend(
        handles=keys, ncols=3, frameon=False, loc="lower right", bbox_to_anchor=(1, 1)
    )
    with files.replacing(path) as file:
        figure.savefig(file, format=path.suffix.lower().removeprefix("."))


def _draw_layout(figure: Any, column: Any, layout: Document, picture: Picture, zone: Zone) -> None:
    from matplotlib import colormaps, colors
    from matplotlib.cm import ScalarMappable

    hertz, unit = (1e6, "MHz") if max(-picture.low_hz, picture.high_hz) >= 1e6 else (1e3, "kHz")
    edges = (picture.low_hz / hertz, picture.high_hz / hertz)
    bars, busy, level = column
    occupied, unknown = 100 * picture.column_shares(layout)
    columns = np.linspace(*edges, len(occupied) + 1)
    for heights, colour in (
        (100 * np.isnan(occupied), UNSENSED_COLOUR),
        (np.minimum(occupied + unknown, 100), UNKNOWN_COLOUR),
        (occupied, BUSY_COLOURS[2]),
    ):
        bars.stairs(np.nan_to_num(heights), columns, fill=True, color=colour, linewidth=0)
    # A root scale keeps a duty of 1% in sight beside one of 100%.
    bars.set_yscale("function", functions=(lambda y: np.sqrt(np.abs(y)), np.square))
    bars.set(ylabel="Share of time (%)", ylim=(0, 100), yticks=(0, 1, 10, 25, 50, 100))
    bars.grid(alpha=0.3)

    placing = {"extent": (*edges, picture.end_s, picture.start_s), "aspect": "auto"}
    busy.imshow(picture.occupancy_colours(), interpolation="nearest", **placing)
    scale = colors.LinearSegmentedColormap.from_list("busy", BUSY_COLOURS)
    key = ScalarMappable(colors.PowerNorm(0.5, 0, 100), scale)
    figure.colorbar(key, ax=busy, label="Occupied (%)", pad=0.015, ticks=(0, 1, 10, 25, 50, 100))
    image = level.imshow(
        picture.layers()[2],
        cmap=colormaps["viridis"].with_extremes(bad=UNSENSED_COLOUR),
        norm=colors.Normalize(*picture.level_range()),
        interpolation="nearest",
        **placing,
    )
    label = f"Peak level ({printable(layout['level_unit'])})"
    figure.colorbar(image, ax=level, pad=0.015).set_label(label, parse_math=False)
    times, labels = zip(*picture.time_ticks(zone), strict=True)
    for axes in (busy, level):
        axes.set_yticks(times, labels)
        axes.set_ylabel(f"Time ({zone.name}), from {zone.moment(picture.start_s):%Y-%m-%d}")
    name = "Frequency" if layout["tuned"] else "Frequency from the centre"
    level.set(xlabel=f"{name} ({unit})", xlim=edges)
    level.ticklabel_format(axis="x", useOffset=False, style="plain")
