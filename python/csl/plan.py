"""Settings worked out from a channel raster and a sensing time."""

import math
from collections.abc import Sequence
from typing import Any

from .csl_python import settings
from .errors import CslError
from .units import format_duration, format_frequency

DEFAULT_CHANNELS = 64
DEFAULT_PERIOD = 0.01
_DEFAULT_SEGMENT_RANGE = (32, 1024)
FEWEST_SEGMENTS = 8  # in a short last period, as period::fewest_segments
_BINS_PER_CHANNEL = 4
# Shorter segments leave too few sub-samples to separate signals that fold together.
_SHORTEST_SEGMENT = 64
_LONGEST_SEGMENT = 65536
_MOST_SEGMENTS = 10**9
# Rounding must not lose a channel that ends exactly on the band's edge.
_SLACK = 1e-9


def plan_settings(
    *,
    rate: float,
    antennas: int = 1,
    center: float | None = None,
    channels: int | None = None,
    channel_width: float | None = None,
    raster_offset: float | None = None,
    segment_length: int | None = None,
    segments: int | None = None,
    period: float | None = None,
    compression: float = 2.0,
    seed: int = 1,
    samples: int | None = None,
    sampler: Any = None,
) -> Any:
    """Return `csl.settings`, choosing whatever is left as None.

    rate, center: of the sampled band, in Hz.
    channels: how many. With channel_width, that many in the middle of the band.
    channel_width: in Hz. Every whole channel that fits is sensed.
    raster_offset: channels are centred on raster_offset + k * channel_width, in Hz, so the
        frequency of any one channel serves. It counts from the centre if that is unknown.
        None centres the whole set of channels in the band.
    period: seconds in a sensing period, in place of segments. The default is about 10 ms.
    samples: length of the input, which shortens a default period that would not fit.
    sampler: a `csl.sampler` or its file, in place of compression and seed.
    """
    for name, value in (("rate", rate), ("channel_width", channel_width), ("period", period)):
        if value is not None and not 0 < value < math.inf:
            raise CslError(f"{name} must be a positive number, not {value}")
    for name, value in (("center", center), ("raster_offset", raster_offset)):
        if value is not None and not math.isfinite(value):
            raise CslError(f"{name} must be a finite number, not {value}")
    for name, value in (("channels", channels), ("segment_length", segment_length)):
        if value is not None and not 1 <= value <= _LONGEST_SEGMENT:
            raise CslError(f"{name} must be from 1 to {_LONGEST_SEGMENT}, not {value}")
    if segments is not None and period is not None:
        raise CslError("segments and period both set the sensing period: give one of them")

    if sampler is not None:
        from .samplers.files import as_sampler

        sampler = as_sampler(sampler)

    channel_start = None
    if channel_width is not None:
        channels, channel_start = _fit_raster(rate, center, channels, channel_width, raster_offset)
    elif raster_offset is not None:
        raise CslError("raster_offset places a raster: give its channel_width too")
    elif channels is None:
        channels = _fit_channel_count(segment_length)
    if segment_length is None:
        segment_length = _fit_segment_length(
            rate / channel_width if channel_width else channels, sampler
        )
    if segments is None:
        segments = _fit_segments(segment_length, rate, period, samples)

    return settings(
        antennas=antennas,
        channels=channels,
        segment_length=segment_length,
        segments=segments,
        compression=compression,
        seed=seed,
        rate=rate,
        center=center,
        channel_width=channel_width,
        channel_start=channel_start,
        sampler=sampler,
    )


def without_chips(planned: Any) -> Any:
    """At compression 1 the array method only undoes the chips, and with none it copies less."""
    if planned.subsamples < planned.segment_length or planned.sampler is not None:
        return planned
    return changed(planned, chips=[1.0] * planned.segment_length)


def changed(planned: Any, **changes: Any) -> Any:
    """Return a copy of `csl.settings` with these changes."""
    names = ["antennas", "channels", "segment_length", "segments", "subsamples", "seed", "chips"]
    names += [
        "rate",
        "center",
        "channel_start",
        "sampler",
        *(["channel_width"] if planned._has_raster else []),
    ]
    return settings(**{name: getattr(planned, name) for name in names} | changes)


def _fit_raster(
    rate: float, center: float | None, wanted: int | None, width: float, offset: float | None
) -> tuple[int, float]:
    """Return the number of channels and the lowest edge, in Hz from the centre."""
    if rate / width > _LONGEST_SEGMENT:
        raise CslError(
            f"channel_width {format_frequency(width)} is too narrow for this band: "
            f"use at least {format_frequency(rate / _LONGEST_SEGMENT)}"
        )
    start = -rate / 2
    if offset is not None:
        an_edge = offset - width / 2 - (center or 0.0)
        start = max(start, an_edge + math.ceil((start - an_edge) / width - _SLACK) * width)
    fitting = math.floor((rate / 2 - start) / width + _SLACK)
    if fitting < 1:
        raise CslError(
            f"no whole channel of {format_frequency(width)} fits in a band of "
            f"{format_frequency(rate)}: use a smaller channel_width"
        )
    count = fitting if wanted is None else wanted
    if count > fitting:
        raise CslError(
            f"a band of {format_frequency(rate)} holds {fitting} of width "
            f"{format_frequency(width)}, not {count}: lower channels or leave it out"
        )
    middle_start = max(-rate / 2, -count * width / 2)
    if offset is None:
        return count, middle_start
    skipped = min(max(round((middle_start - start) / width), 0), fitting - count)
    return count, start + skipped * width


def _fit_channel_count(segment_length: int | None) -> int:
    if segment_length is None:
        return DEFAULT_CHANNELS
    most = max(1, min(DEFAULT_CHANNELS, segment_length // _BINS_PER_CHANNEL))
    return next((n for n in range(most, most // 2, -1) if segment_length % n == 0), most)


def _fit_segment_length(channels_in_band: float, sampler: Any) -> int:
    """Return a length near four bins a channel: whole bins if possible, else a quick FFT."""
    shortest = max(_SHORTEST_SEGMENT, math.ceil(_BINS_PER_CHANNEL * channels_in_band - _SLACK))
    if sampler is not None:
        length: int = sampler.period
        while length < max(shortest, sampler._reach):
            length *= 2
        return length
    if shortest >= _LONGEST_SEGMENT:
        return _LONGEST_SEGMENT
    # The detector's cost grows with the cube of the length, so look only a little further.
    lengths = range(shortest, min(math.ceil(1.3 * shortest), _LONGEST_SEGMENT) + 1)
    for length in lengths:
        bins = length / channels_in_band
        if abs(bins - round(bins)) < _SLACK:
            return length
    return next(length for length in lengths if _is_product_of(length, (2, 3, 5, 7)))


def _is_product_of(number: int, factors: Sequence[int]) -> bool:
    for factor in factors:
        while number % factor == 0:
            number //= factor
    return number == 1


def _fit_segments(length: int, rate: float, period: float | None, samples: int | None) -> int:
    segment_time = length / rate
    if period is None:
        fewest, most = _DEFAULT_SEGMENT_RANGE
        count = round(min(max(DEFAULT_PERIOD / segment_time, fewest), most))
        if samples is not None:
            count = min(count, max(samples // length, FEWEST_SEGMENTS))
        return count
    if period / segment_time > _MOST_SEGMENTS:
        longest = format_duration(_MOST_SEGMENTS * segment_time)
        raise CslError(f"period is too long: use at most {longest}")
    count = round(period / segment_time)
    if count < 1:
        raise CslError(
            f"period {format_duration(period)} is shorter than one segment "
            f"({format_duration(segment_time)}): lengthen it or use a larger channel_width"
        )
    return count
