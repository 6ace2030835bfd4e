# SPDX-License-Identifier: GPL-3.0-or-later
"""What a run is asked to do, and the settings and the sensor that follow from it."""

import contextlib
import dataclasses
import os
from collections.abc import Callable, Iterator, Sequence
from typing import Any, NamedTuple

from ..bearings import spatial
from ..errors import CslError, SettingError
from ..plan import plan_settings
from ..recordings import Recording
from ..sensor import SubsampleSensor, spectrum_sensor
from ..units import format_frequency
from .placing import path_for

FileName = str | os.PathLike[str]
Bounds = tuple[float | None, float | None]

# Beyond this many sub-samples a segment, one period takes the array method about a second.
_SLOW_SUBSAMPLES = 1024
PLAN = ("channels", "channel_width", "raster_offset", "segment_length", "segments", "period")
_DETECTION = (
    *("method", "pfa", "threshold", "min_snr_db", "ripple_db", "hang"),
    *("subarray", "shift", "rank", "recovery", "forgetting", "exact_paper"),
    *("passband", "ignore", "level_offset_db", "channel_list"),
)
# Each option, and the one without which it would do nothing.
_NEEDS = {
    "csv_interval": "csv",
    "store_interval": "store",
    **dict.fromkeys(("doa_frequency", "station"), "doa"),
    **dict.fromkeys(("alerts", "baseline_from", "baseline_to"), "baseline"),
}
_NO_SAMPLES = "needs full-rate samples, and a sampler takes none"
_NOT_WITH_A_SAMPLER = {
    "compression": "sets our own demodulator, and the sampler takes its place",
    **dict.fromkeys(("extract", "classify", "audio", "sigmf", "floor_from"), _NO_SAMPLES),
}


class Console(NamedTuple):
    """Where a run's remarks go."""

    note: Callable[[str], None]
    warn: Callable[[str], None]


@dataclasses.dataclass(frozen=True, kw_only=True)
class Job:
    """The flags of `sense`, in hertz and seconds. A file's name of "-" is standard output."""

    # Reading
    rate: float | None = None
    center: float | None = None
    format: str | None = None
    antennas: int | None = None
    layout: str | None = None
    start: float = 0.0
    duration: float | None = None
    sampler: Any = None
    sampler_offset: int | str | None = None
    # Channels and periods
    channels: int | None = None
    channel_width: float | None = None
    raster_offset: float | None = None
    segment_length: int | None = None
    segments: int | None = None
    period: float | None = None
    compression: float | None = None
    seed: int = 1
    # Detection
    method: str = "array"
    pfa: float = 1e-3
    threshold: float | None = None
    min_snr_db: float | None = None
    ripple_db: float | None = None
    hang: float | None = None
    subarray: tuple[int, int] | None = None
    shift: int | None = None
    rank: int | None = None
    recovery: str = "basis"
    forgetting: float = 0.0
    exact_paper: bool = False
    # The receiver
    passband: float | None = None
    floor_from: FileName | None = None
    ignore: Sequence[tuple[float, float]] | None = None
    level_offset_db: float | None = None
    geometry: str | None = None
    calibration: FileName | None = None
    channel_list: FileName | None = None
    position: str | Sequence[float] | None = None
    track: FileName | None = None
    # Outputs
    json: FileName | None = None
    summary: FileName | None = None
    signals: FileName | None = None
    events: FileName | None = None
    max_signals: int | None = None
    plot: FileName | None = None
    csv: FileName | None = None
    csv_interval: float | None = None
    annotate: bool = False
    sigmf: FileName | None = None
    store: FileName | None = None
    store_interval: float | None = None
    baseline: FileName | None = None
    baseline_from: str | None = None
    baseline_to: str | None = None
    stronger_db: float = 6.0
    alerts: FileName | None = None
    doa: FileName | None = None
    doa_frequency: float | None = None
    station: str | None = None
    classify: bool = False
    audio: FileName | None = None
    extract: FileName | None = None
    extract_rate: float | None = None
    extract_bandwidth: float | None = None
    extract_margin: float | None = None
    extract_band: Bounds | None = None
    extract_length: Bounds | None = None
    extract_snr: float | None = None
    extract_memory: float | None = None
    extract_disk: float | None = None
    extract_unscaled: bool | None = None

    def __post_init__(self) -> None:
        needs = _NEEDS | {
            name: "extract"
            for name in vars(self)
            if name.startswith("extract_") and not self.takes_cuts
        }
        for name, needed in needs.items():
            if getattr(self, name) is not None and getattr(self, needed) is None:
                form = "DIR" if needed in ("extract", "doa") else "FILE"
                raise CslError(
                    f"{flag(name)} applies to {flag(needed)}: give {flag(needed)} {form} too"
                )

    @property
    def false_alarms(self) -> float | None:
        """None when an explicit threshold decides."""
        return self.pfa if self.threshold is None else None

    @property
    def takes_cuts(self) -> bool:
        return self.extract is not None or self.classify or self.audio is not None

    def named_sampler(self) -> Any:
        if self.sampler is None:
            return None
        from ..samplers.files import as_sampler

        return as_sampler(self.sampler)

    def check_sampler(self, front_end: Any) -> None:
        if front_end is None and self.sampler_offset is not None:
            raise CslError("--sampler-offset places a sampler's chips: give --sampler FILE too")
        for name, reason in _NOT_WITH_A_SAMPLER.items() if front_end is not None else ():
            if getattr(self, name) not in (None, False):
                raise CslError(f"{flag(name)} {reason}: leave it out")

    def make_settings(
        self,
        antennas: int,
        rate: float,
        center: float | None,
        console: Console,
        *,
        samples: int | None = None,
        sampler: Any = None,
    ) -> Any:
        """samples: the input's length, if it is known."""
        usual_compression = 1.0 if self.method == "array" else 2.0
        with _as_setting_errors():
            settings = plan_settings(
                rate=rate,
                antennas=antennas,
                center=center,
                compression=usual_compression if self.compression is None else self.compression,
                seed=self.seed,
                samples=samples,
                sampler=sampler,
                **{name: getattr(self, name) for name in PLAN},
            )
        if self.raster_offset is not None and center is None:
            console.warn("the centre is unknown, so --raster-offset counts from it: give --center")
        return settings

    def open_floor(self, settings: Any) -> Recording | None:
        if self.floor_from is None:
            return None
        from ..receiver import open_floor

        layout = {"format": self.format, "antennas": self.antennas, "layout": self.layout}
        with _as_setting_errors():
            return open_floor(self.floor_from, settings, **layout)

    def make_sensor(
        self,
        settings: Any,
        console: Console,
        recording: Recording | None = None,
        *,
        demodulated: bool = False,
        gpsd: str | None = None,
        **more: Any,
    ) -> spectrum_sensor:
        """demodulated: the source gives sub-samples. `more` goes to the sensor."""
        options = {name: getattr(self, name) for name in _DETECTION}
        options |= self._array(recording, console)
        options["position"] = path_for(self, recording, gpsd, console.warn)
        if self.doa is not None and not (options.get("geometry") and options["position"]):
            raise CslError(
                "--doa publishes bearings from a known place: give --geometry, and --position "
                "LAT,LON,HEADING, --track or --gpsd"
            )
        kind = SubsampleSensor if demodulated else spectrum_sensor
        with _as_setting_errors():
            sensor = kind(settings, **options, **more)
        if (
            self.method == "array"
            and _SLOW_SUBSAMPLES < settings.subsamples < settings.segment_length
        ):
            console.warn(
                f"segments of {settings.segment_length} samples are slow to sense with "
                "compression: --compression 1 or wider channels are much quicker"
            )
        return sensor

    def warn_of_ignoring_nothing(self, settings: Any, console: Console) -> None:
        from ..receiver import ranges_in

        for low, high in ranges_in(self.ignore):
            middle = (low + high) / 2 - (settings.center or 0)
            if abs(middle) - (high - low) / 2 > settings.rate / 2:
                console.warn(
                    f"--ignore {format_frequency(low)}:{format_frequency(high)} lies outside the "
                    "band: give frequencies, or offsets only where the centre is unknown"
                )

    def _array(self, recording: Recording | None, console: Console) -> dict[str, Any]:
        """The job wins over what the recording states."""
        geometry = self.geometry
        calibration: Any = self.calibration
        try:
            if recording is not None and geometry is None:
                geometry = spatial.stated_geometry(recording)
            if recording is not None and geometry and calibration is None:
                calibration = spatial.stated_phases(recording)
        except CslError as error:
            if self.geometry or self.calibration:
                raise
            # Nobody asked for bearings, and detection does without them.
            console.warn(f"no bearings, because {error}")
            return {}
        return {"geometry": geometry, "calibration": calibration}


def flag(name: str) -> str:
    return "--" + name.replace("_", "-")


@contextlib.contextmanager
def _as_setting_errors() -> Iterator[None]:
    try:
        yield
    except ValueError as error:
        raise SettingError(str(error)) from None
