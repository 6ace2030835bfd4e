"""Draws located emitters: as GeoJSON, and as a picture that needs no map."""

from collections.abc import Iterator
from typing import Any

import numpy as np

from ..bearings.earth import Floats
from ..units import format_frequency
from .emitters import ELLIPSE_SIGMAS, VERSION, Emitter

_MOST_NAMED = 10


def _ellipse(point: Floats, covariance: Floats) -> Floats:
    """Anticlockwise, and closed."""
    angles = np.radians(np.r_[0:360:6, 0])
    circle = np.c_[np.cos(angles), np.sin(angles)]
    return np.asarray(point + ELLIPSE_SIGMAS * circle @ np.linalg.cholesky(covariance).T)


def geojson(emitters: list[Emitter]) -> dict[str, Any]:
    return {
        "type": "FeatureCollection",
        "csl_version": VERSION,
        "features": list(_features(emitters)),
    }


def _features(emitters: list[Emitter]) -> Iterator[dict[str, Any]]:
    def feature(
        role: str, kind: str | None, coordinates: Any, fields: dict[str, Any]
    ) -> dict[str, Any]:
        geometry = kind and {"type": kind, "coordinates": coordinates}
        return {"type": "Feature", "geometry": geometry, "properties": {"role": role} | fields}

    def place(point: Floats) -> list[float]:
        return [round(it, 7) for it in emitters[0].plane.position(point)[::-1]]

    for emitter in emitters:
        fields, (_, point, covariance, *_) = emitter.to_dict(), emitter.crossing
        del fields["position"]
        if point is None or covariance is None:
            yield feature("emitter", None, None, fields)
        else:
            yield feature("emitter", "Point", place(point), fields)
            yield feature(
                "ellipse", "Polygon", [list(map(place, _ellipse(point, covariance)))], fields
            )
    if emitters:
        yield feature("array", "MultiPoint", list(map(place, _sites(emitters))), {})


def _sites(emitters: list[Emitter]) -> Floats:
    origins = [
        line.origin for it in emitters for line in (*it.crossing.lines, *it.crossing.outliers)
    ]
    return np.asarray(np.unique(np.round(origins, 1), axis=0))


def figure(emitters: list[Emitter]) -> Any:
    from matplotlib.collections import LineCollection
    from matplotlib.figure import Figure

    picture = Figure(figsize=(9, 8), dpi=110, layout="constrained")
    axes = picture.subplots()
    sites = _sites(emitters)
    axes.plot(*sites.T, "k^", markersize=8 if len(sites) < 10 else 4, label="Array", zorder=3)
    shown = np.vstack(
        [sites, *(it.crossing.point for it in emitters if it.crossing.point is not None)]
    )
    size = max(float(np.ptp(shown, axis=0).max()), 100.0)
    ranked = sorted(emitters, key=lambda it: it.crossing.point is None)
    for index, emitter in enumerate(ranked):
        lines, point, covariance, taken, _, outliers = emitter.crossing
        colour, name = (
            f"C{index % 10}",
            format_frequency(round(emitter.to_dict()["frequency_hz"], -2)),
        )
        hidden = "_" if index >= _MOST_NAMED else ""
        loose = [
            (line.origin, it)
            for line in (lines if taken is None else outliers)
            for it in line.bearings_deg
        ]
        used = (
            []
            if taken is None
            else [(line.origin, it) for line, it in zip(lines, taken, strict=True)]
        )
        for rays, style in ((used, "solid"), (loose, "dotted")):
            ends = [
                (at, at + 3 * size * np.array([np.sin(it := np.radians(deg)), np.cos(it)]))
                for at, deg in rays
            ]
            drawn = LineCollection(ends, colors=colour, linestyles=style, linewidths=0.7, alpha=0.6)
            axes.add_collection(drawn, autolim=False)
        if point is None or covariance is None:
            axes.plot([], [], ":", color=colour, label=f"{hidden}{name}: no position")
            continue
        axes.fill(
            *_ellipse(point, covariance).T, facecolor=colour, edgecolor="k", alpha=0.6, zorder=4
        )
        latitude, longitude = emitter.plane.position(point)
        axes.plot(
            *point,
            "o",
            color=colour,
            markersize=4,
            zorder=5,
            label=f"{hidden}{name}: {latitude:.5f}, {longitude:.5f}",
        )
    middle = (shown.min(axis=0) + shown.max(axis=0)) / 2
    axes.update_datalim([middle - 0.55 * size, middle + 0.55 * size])
    axes.set_aspect("equal", "datalim")
    axes.autoscale_view()
    latitude, longitude = emitters[0].plane.position(np.zeros(2))
    axes.set(xlabel=f"Metres east of {latitude:.5f}, {longitude:.5f}", ylabel="Metres north")
    axes.set_title("Emitters, with 95% ellipses. Dotted lines were not used.", loc="left")
    axes.grid(alpha=0.3)
    axes.legend(loc="upper left", fontsize="small")
    return picture
