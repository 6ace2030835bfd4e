"""The simulated USRP, behind the same few calls as the real one."""

import math
import time

from ..csl_python import simulated_usrp
from .usrp import Request


class StandIn:
    name = "simulated USRP"

    def __init__(self, request: Request, center: float) -> None:
        self._ports = range(len(request.channels))
        self.rate = request.rate
        self.source = simulated_usrp(
            antennas=len(self._ports), rate=self.rate, center=center, start_time=time.time()
        )

    def tuning_range(self) -> tuple[float, float]:
        return -math.inf, math.inf

    def tune(self, center: float) -> float:
        for port in self._ports:
            self.source.set_center_freq(center, port)
        return center

    def start(self) -> None:
        """It starts with the flowgraph."""
