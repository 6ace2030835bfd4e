"""The Spectrum Sensor: a demodulator and a detector in one block."""

from __future__ import annotations

from typing import Any

from gnuradio import gr

from . import csl_python
from .change_printer import ChangePrinter
from .errors import CslError

METHODS = ("array", "mcslsacc", "mcslacc", "vcslacc", "tmacsl", "tsacsl")
_VECTOR_OUTPUTS = 3


class spectrum_sensor(gr.hier_block2):
    """Full-rate samples in, one stream per antenna; one report per sensing period out.

    Reports leave on the message port `reports`. The optional outputs carry a float per channel:
    0 score, 1 power in dB, 2 occupancy. With `verbose`, changes in occupancy are printed.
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
        live: bool = False,
        settle_time: float = 0.0,
        verbose: bool = False,
    ) -> None:
        settings = csl_python.settings() if settings is None else settings
        if method not in METHODS:
            raise CslError(f"there is no method {method!r}: choose from {', '.join(METHODS)}")
        if method == "array":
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

            _refuse_unused("the array method", min_snr_db=min_snr_db, ripple_db=ripple_db)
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
        front = []
        if self._IS_WHOLE:
            front = [csl_python.random_demodulator(settings, live=live, settle_time=settle_time)]

        outputs = _VECTOR_OUTPUTS if self._IS_WHOLE else 0
        super().__init__(
            "csl_spectrum_sensor",
            gr.io_signature(settings.antennas, settings.antennas, gr.sizeof_gr_complex),
            gr.io_signature(outputs, outputs, gr.sizeof_float * settings.channels),
        )
        self._method = method
        self._stages = [*front, *stages]
        self._detector = stages[-1]
        for antenna in range(settings.antennas):
            self.connect(*((block, antenna) for block in (self, *front, stages[0])))
        if len(stages) > 1:
            self.connect(*stages)
        if outputs:
            self._connect_vectors(gr.sizeof_float * settings.channels)
        self.message_port_register_hier_out("reports")
        self.msg_connect(self._detector, "reports", self, "reports")
        if verbose:
            self._printer = ChangePrinter()
            self.msg_connect(self._detector, "reports", self._printer, "reports")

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

    def set_report_queue(self, queue: Any) -> None:
        """Also deliver each report to a `report_queue`."""
        self._detector.set_report_queue(queue)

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
