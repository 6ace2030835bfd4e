"""The Spectrum Sensor: a demodulator and a detector in one block."""

from __future__ import annotations

import os
from collections.abc import Sequence
from typing import Any

from gnuradio import gr

from . import csl_python
from .errors import CslError
from .outputs.change_printer import ChangePrinter
from .receiver import make_receiver

METHODS = ("array", "mcslsacc", "mcslacc", "vcslacc", "tmacsl", "tsacsl")
_VECTOR_OUTPUTS = 3
_MESSAGE_PORTS = ("reports", "signals", "tracks", "events")

Ranges = Sequence[tuple[float, float]]


class spectrum_sensor(gr.hier_block2):
    """Full-rate samples in, one stream per antenna; one report per sensing period out.

    Message ports: `reports`; `signals`, one message for each transmission; `tracks`, what is on
    now; and `events`, each start and end. The optional outputs carry a float per channel: 0 score,
    1 power in dB, 2 occupancy. With `verbose`, changes in occupancy are printed.

    passband: width of the receiver's filter about the centre, in Hz.
    ignore: (low, high) ranges never to report, in Hz.
    floor_from: a recording of the same receiver with its antennas terminated.
    level_offset_db: added to dBFS, it gives dBm.
    geometry: where the antennas are, such as "circle:0.12", in metres; signals then have bearings.
    calibration: a file from `gr_csl calibrate`.
    hang: a pause shorter than so many seconds does not end a signal; None suits each signal.
    sampler_offset: if the settings have a sampler, the inputs are its sub-samples, and start so
        many into its chips' period; "auto" finds that.
    channel_list: a file of named channels, whose names the signals in them take.
    position: the array's (latitude, longitude) or (latitude, longitude, heading), in degrees.
    track: in its place, a GPX or NMEA file of its path. The stream's clock must be Unix time.
    gpsd: in its place, for a live stream, the server's "HOST" or "HOST:PORT".
    """

    _IS_WHOLE = True

    def __init__(
        self,
        settings: Any = None,
        *,
        method: str = "array",
        pfa: float = 1e-3,
        threshold: float | None = None,
        min_snr_db: float | None = None,
        ripple_db: float | None = None,
        subarray: tuple[int, int] | None = None,
        shift: int | None = None,
        rank: int | None = None,
        recovery: str = "basis",
        forgetting: float = 0.0,
        exact_paper: bool = False,
        passband: float | None = None,
        ignore: Ranges | None = None,
        floor_from: str | os.PathLike[str] | None = None,
        level_offset_db: float | None = None,
        geometry: str | None = None,
        calibration: str | os.PathLike[str] | None = None,
        live: bool = False,
        settle_time: float = 0.0,
        verbose: bool = False,
        hang: float | None = None,
        sampler_offset: int | str = 0,
        channel_list: str | os.PathLike[str] | None = None,
        position: str | Sequence[float] | None = None,
        track: str | os.PathLike[str] | None = None,
        gpsd: str | None = None,
    ) -> None:
        settings = csl_python.settings() if settings is None else settings
        if method not in METHODS:
            raise CslError(f"there is no method {method!r}: choose from {', '.join(METHODS)}")
        if method == "array":
            if recovery not in ("basis", "paper"):
                raise CslError(f"there is no recovery {recovery!r}: choose from basis, paper")
            _refuse_unused(
                "the paper's methods, such as mcslsacc",
                subarray=subarray,
                shift=shift,
                rank=rank,
                forgetting=forgetting or None,
                exact_paper=exact_paper or None,
            )
            stages = [
                csl_python.array_detector(
                    settings,
                    pfa=pfa,
                    threshold=threshold,
                    min_snr_db=min_snr_db,
                    ripple_db=ripple_db,
                )
            ]
        else:
            from . import paper_chain

            _refuse_unused(
                "the array method",
                min_snr_db=min_snr_db,
                ripple_db=ripple_db,
                floor_from=floor_from or None,
            )
            stages = list(
                paper_chain.build(
                    settings=settings,
                    method=method,
                    pfa=pfa,
                    threshold=threshold,
                    subarray=subarray,
                    shift=shift,
                    rank=rank,
                    recovery=recovery,
                    forgetting=forgetting,
                    exact_paper=exact_paper,
                )
            )
        finder = None
        if geometry or calibration:
            from .bearings.finder import make_finder

            finder = make_finder(settings, geometry, calibration)
        front = []
        if settings.sampler is not None:
            front = [
                csl_python.subsample_input(
                    settings, sampler_offset=sampler_offset, live=live, settle_time=settle_time
                )
            ]
        elif sampler_offset != 0:
            raise CslError("sampler_offset places a sampler's chips: give the settings a sampler")
        elif self._IS_WHOLE:
            front = [csl_python.random_demodulator(settings, live=live, settle_time=settle_time)]

        outputs = _VECTOR_OUTPUTS if self._IS_WHOLE else 0
        super().__init__(
            "csl_spectrum_sensor",
            gr.io_signature(settings.antennas, settings.antennas, gr.sizeof_gr_complex),
            gr.io_signature(outputs, outputs, gr.sizeof_float * settings.channels),
        )
        self._method = method
        self._settings = settings
        self._front = front
        self._stages = [*front, *stages]
        self._detector = stages[-1]
        for antenna in range(settings.antennas):
            self.connect(*((block, antenna) for block in (self, *front, stages[0])))
        if len(stages) > 1:
            self.connect(*stages)
        if outputs:
            self._connect_vectors(gr.sizeof_float * settings.channels)
        for port in _MESSAGE_PORTS:
            self.message_port_register_hier_out(port)
            self.msg_connect(self._detector, port, self, port)
        self._detector._set_direction_finder(finder)
        self._detector.set_hang(hang)
        if channel_list:
            from .recordings.channel_list import read_channel_list

            self._detector._set_channel_list(read_channel_list(channel_list))
        self._path = None
        if position or track or gpsd:
            from .bearings.whereabouts import make_path

            self._path = make_path(position, track, gpsd, gr.logger("csl_spectrum_sensor").warn)
            self._detector._set_array_path(self._path)
        self._known: dict[str, Any] = {}
        self._know(
            passband=passband, ignore=ignore, floor_from=floor_from, level_offset_db=level_offset_db
        )
        if verbose:
            self._printer = ChangePrinter()
            self.msg_connect(self._detector, "reports", self._printer, "reports")

    def _know(self, **changes: Any) -> None:
        known = self._known | changes
        self._detector.set_receiver(make_receiver(self._settings, **known))
        self._known = known

    def _connect_vectors(self, size: int) -> None:
        from gnuradio import blocks  # slow to load

        # GNU Radio wants a block's connected outputs to run from 0 without holes. With these
        # ends in place, a user may connect any of the three.
        self._unused_outputs = blocks.null_sink(size)
        for port in range(_VECTOR_OUTPUTS):
            self.connect((self._detector, port), (self, port))
            self.connect((self._detector, port), (self._unused_outputs, port))

    def set_pfa(self, pfa: float) -> None:
        """Change the false alarms allowed per idle channel per period."""
        self._detector.set_pfa(pfa)

    def set_threshold(self, threshold: float | None) -> None:
        """Set a threshold on the score, or None to follow the false-alarm probability."""
        self._detector.set_threshold(threshold)

    def set_min_snr_db(self, min_snr_db: float | None) -> None:
        """Leave out channels below this SNR, or None to report all."""
        if self._method == "array":
            self._detector.set_min_snr_db(min_snr_db)
        else:
            _refuse_unused("the array method", min_snr_db=min_snr_db)

    def set_hang(self, hang: float | None) -> None:
        """Change the longest pause within a signal, in seconds; None suits each signal."""
        self._detector.set_hang(hang)

    def set_passband(self, passband: float | None) -> None:
        """Change the width of the receiver's filter, in Hz; None is the whole band."""
        self._know(passband=passband)

    def set_ignore(self, ignore: Ranges | None) -> None:
        """Change the (low, high) ranges never to report, in Hz."""
        self._know(ignore=ignore)

    def set_level_offset_db(self, level_offset_db: float | None) -> None:
        """Change what is added to dBFS to give dBm; None gives dBFS."""
        self._know(level_offset_db=level_offset_db)

    def set_tuning(self, rate: float | None, center: float | None) -> None:
        """Replace the settings' rate and centre, in Hz. The stream's own tags win."""
        for demodulator in self._front:
            demodulator.set_tuning(1.0 if rate is None else rate, center)

    def set_report_queue(self, queue: Any) -> None:
        """Also deliver each report to a `report_queue`."""
        self._detector.set_report_queue(queue)

    def _set_signal_queue(self, queue: Any, with_events: bool = False) -> None:
        self._detector._set_signal_queue(queue, with_events)

    def _periods_passed_and_dropped(self) -> tuple[int, int]:
        passed, dropped = csl_python.periods_passed_and_dropped(self._front[0])
        return passed, dropped

    def _release(self) -> None:
        """Free the buffers once it has stopped: GNU Radio never frees a block wired to itself."""
        for port in _MESSAGE_PORTS:
            self.msg_disconnect(self._detector, port, self, port)
        self.disconnect_all()

    def error(self) -> str:
        """Why the sensor stopped early; empty if it did not."""
        return next((error for stage in self._stages if (error := stage.error())), "")


class SubsampleSensor(spectrum_sensor):
    """Takes sub-samples, from a source that demodulates by itself, and gives only reports."""

    _IS_WHOLE = False


def _refuse_unused(owner: str, **options: object) -> None:
    for name, value in options.items():
        if value is not None:
            raise CslError(f"{name} applies only to {owner}: leave it out or change the method")
