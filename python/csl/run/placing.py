# SPDX-License-Identifier: GPL-3.0-or-later
"""Chooses where a run takes the array's position from, and checks that it fits the input."""

from collections.abc import Callable
from datetime import UTC, datetime
from typing import TYPE_CHECKING, Any

from ..bearings import spatial
from ..errors import CslError
from ..recordings import Recording

if TYPE_CHECKING:
    from .job import Job


def path_for(
    job: "Job", recording: Recording | None, gpsd: str | None, warn: Callable[[str], None]
) -> Any:
    """Return None if nothing says where the array is. The job wins over the recording."""
    stated = []
    if recording is not None and not job.track:
        try:
            stated = spatial.stated_places(recording)
        except CslError as error:
            warn(f"{error}; it is ignored")
    if not (job.position or job.track or gpsd or any(place for _, place, _ in stated)):
        return None
    from ..bearings import track_files, whereabouts

    if recording is not None and job.track and not job.position:
        points = track_files.read_track(job.track)
        _check_times(points[0].time_s, points[-1].time_s, recording, warn)
        return whereabouts.logged_path(points)
    given = whereabouts.as_fix(job.position) if job.position else None
    if not stated or (given and given[2] is not None):
        return whereabouts.make_path(job.position, job.track, gpsd, warn)
    return whereabouts.stated_path(
        (time_s, (where[0], where[1], heading) if (where := given or place) else None)
        for time_s, place, heading in stated
    )


def _check_times(
    first_s: float, last_s: float, recording: Recording, warn: Callable[[str], None]
) -> None:
    if (start := recording.start_time) is None:
        raise CslError(
            f"{recording.name} has no date, so --track cannot be matched to it: give it SigMF "
            "metadata with core:datetime, or give --position"
        )
    end = float(recording.captures[-1].time_of(recording.first_sample + (recording.samples or 0)))
    spans = (
        f"the track runs from {_utc(first_s)} to {_utc(last_s)} UTC, and the recording from "
        f"{_utc(start)} to {_utc(end)}"
    )
    if start > last_s + 2 or end < first_s - 2:
        raise CslError(f"{spans}: check the file, and the recorder's clock and time zone")
    if start < first_s - 2 or end > last_s + 2:
        warn(f"{spans}, so some signals have no position")


def _utc(time_s: float) -> str:
    return f"{datetime.fromtimestamp(min(max(time_s, 0), 2e11), UTC):%Y-%m-%d %H:%M:%S}"
