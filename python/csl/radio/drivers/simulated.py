"""The simulated USRP."""

import time

from ...csl_python import simulated_usrp
from ..interface import DEFAULT_CENTER, DEFAULT_RATE, Radio, Request, Warn
from .usrp import Usrp


class Simulated(Radio):
    kind = "the simulated USRP"
    flag = "--simulate"
    help = "use a simulated USRP, which needs no other flag"
    takes = Usrp.takes  # so that a USRP's command can be tried as it is
    default_antennas = 4
    aligns_phases = True  # once it is given a geometry
    stale_seconds = Usrp.stale_seconds
    name = "simulated USRP"

    def __init__(self, request: Request, warn: Warn) -> None:
        self.antennas = len(request.channels)
        self.rate = request.rate or DEFAULT_RATE
        self.sweep_settle = Usrp.sweep_settle if request.settle is None else request.settle
        timed = request.timed_tuning
        self.is_timed = self.antennas > 1 if timed is None else timed
        self.source = simulated_usrp(
            antennas=self.antennas,
            rate=self.rate,
            center=DEFAULT_CENTER if request.center is None else request.center,
            start_time=time.time(),
            geometry=request.geometry,
        )
        self._gain = 0.0

    def tune(self, center: float) -> float:
        for port in range(self.antennas):
            self.source.set_center_freq(center, port)
        return center

    def set_gain(self, gain: float) -> None:
        for port in range(self.antennas):
            self.source.set_gain(gain, port)
        self._gain = gain

    def gain(self) -> float:
        return self._gain

    def gain_range(self) -> tuple[float, float]:
        return -20.0, 40.0
