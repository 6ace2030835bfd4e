"""The fields that retune the radio and set its gain."""

import math
from collections.abc import Callable
from concurrent.futures import Future, ThreadPoolExecutor
from typing import Any

from PyQt5 import QtWidgets

from ..results.report import Report
from .controls import Controls

_HERTZ_PER_MHZ = 1e6
_STEP = 0.25  # of the rate
_WIDEST_RANGE = 1e12
_SETTLING_SECONDS = 2.0  # after a request, before the field shows the stream's own centre again


class Tuner(QtWidgets.QWidget):
    """A radio can take a while to obey, so it is asked on another thread."""

    def __init__(self, controls: Controls) -> None:
        super().__init__()
        self.fault = ""
        self._controls = controls
        self._pool = ThreadPoolExecutor(1)
        self._requests: dict[Callable[[float], object], Future[object]] = {}
        self._now = 0.0
        self._asked_at = -math.inf
        self._layout = QtWidgets.QHBoxLayout(self)
        self._layout.setContentsMargins(0, 0, 0, 0)
        low, high = (min(hertz, _WIDEST_RANGE) / _HERTZ_PER_MHZ for hertz in controls.tuning_range)
        self._centre = self._field("Centre", " MHz", 6, (low, high), controls.tune is not None)
        self._centre.valueChanged.connect(lambda mhz: self.tune(mhz * _HERTZ_PER_MHZ))
        self._gain = self._field(
            "Gain", " dB", 1, controls.gain_range, controls.set_gain is not None
        )
        if controls.gain is None:  # one step below the range stands for a gain that is not known
            self._gain.setMinimum(self._gain.minimum() - 1)
            self._gain.setSpecialValueText("as set")
        self._gain.setValue(self._gain.minimum() if controls.gain is None else controls.gain)
        self._gain.valueChanged.connect(self._set_gain)

    def _field(
        self, name: str, unit: str, decimals: int, limits: tuple[float, float], is_shown: bool
    ) -> Any:
        field = QtWidgets.QDoubleSpinBox()
        field.setObjectName(name.lower())
        field.setSuffix(unit)
        field.setDecimals(decimals)
        field.setRange(*(min(max(limit, -_WIDEST_RANGE), _WIDEST_RANGE) for limit in limits))
        field.setKeyboardTracking(False)
        field.setCorrectionMode(field.CorrectToPreviousValue)
        if is_shown:
            self._layout.addWidget(QtWidgets.QLabel(name))
            self._layout.addWidget(field)
        return field

    def tune(self, hertz: float) -> None:
        self._asked_at = self._now
        self._ask(self._controls.tune, hertz)

    def _set_gain(self) -> None:
        self._gain.setSpecialValueText("")
        self._gain.setMinimum(self._controls.gain_range[0])
        self._ask(self._controls.set_gain, self._gain.value())

    def _ask(self, action: Callable[[float], object] | None, value: float) -> None:
        if action is not None:
            if action in self._requests:
                self._requests[action].cancel()  # unless it has begun: only the last one matters
            self.fault = ""
            self._requests[action] = self._pool.submit(action, value)

    def follow(self, latest: Report | None, now: float) -> None:
        """Show the centre that the stream really has, and note a request that failed."""
        self._now = now
        for action, request in list(self._requests.items()):
            if request.done():
                del self._requests[action]
                self.fault = str(request.exception() or self.fault)
        if latest is None or latest.center_hz is None:
            return
        step = _STEP * latest.rate_hz / _HERTZ_PER_MHZ
        if step != self._centre.singleStep():  # setting it undoes what is being typed
            self._centre.setSingleStep(step)
        is_in_use = self._centre.lineEdit().isModified() or now < self._asked_at + _SETTLING_SECONDS
        megahertz = round(latest.center_hz / _HERTZ_PER_MHZ, self._centre.decimals())
        if not is_in_use and megahertz != self._centre.value():
            self._centre.blockSignals(True)
            self._centre.setValue(megahertz)
            self._centre.blockSignals(False)
