"""Opens gr-soapy's source and sets it up. Every call on it is made here."""

import contextlib
import math
from collections.abc import Iterable, Mapping, Sequence
from typing import Any

from ..errors import CslError
from ..units import format_frequency
from . import soapy_drivers
from .interface import DEFAULT_RATE, USABLE_SHARE, Request, check_gain, check_ppm, one_line, refusal

_BIAS_TEE_KEYS = ("biastee", "bias_tx", "biastee_rx", "biasT_ctrl")
_DIRECT_RANGE = (0.0, 28.8e6)


class SoapyDevice:
    def __init__(self, request: Request) -> None:
        self._ports = range(len(request.channels))
        if list(request.channels) != list(self._ports):
            raise CslError("gr-soapy takes a radio's channels in order from 0: give --antennas")
        check_ppm(request.ppm)
        name, args = soapy_drivers.parse(request.address)
        self.driver = soapy_drivers.KNOWN.get(name) or soapy_drivers.Driver(f"{name} radio")
        self._who = f"the {self.driver.radio}"
        self.block = self._open(name, args)
        self._bias_tee: str | None = None
        self._crystal = 1.0
        self._is_direct = soapy_drivers.samples_directly(args)
        with self._refusal("to be set up"):
            self.rate = self._set_rate(request.rate)
            self._set_filter()
            width = self.block.get_bandwidth(0)  # 0 or -1 if it is unknown
            self.passband = float(min(USABLE_SHARE * self.rate, width if width > 0 else math.inf))
            known = set(self.driver.stages) <= set(self.block.list_gains(0))
            self._spans = {
                stage: self.block.get_gain_range(0, stage) for stage in self.driver.stages if known
            }
            # RTL-SDR counts its correction as a stage of tuning, and a plain tune would zero it.
            self._stage = ("RF",) if "CORR" in self.block.list_frequencies(0) else ()
            self._set_front_ends(request)
            self._set_ppm(request.ppm)
            if request.bias_tee:
                self._power_antenna()

    def tuning_range(self) -> tuple[float, float]:
        if self._is_direct:
            return _DIRECT_RANGE
        ranges = self.block.get_frequency_range(0, *self._stage)
        return _extent(ranges) if ranges else (0.0, math.inf)

    def check_center(self, center: float) -> None:
        low, high = self.tuning_range()
        if not (low <= center <= high and math.isfinite(center)):
            raise CslError(
                f"{self._who} tunes from {format_frequency(low)} to {format_frequency(high)}, "
                f"not to {center / 1e6:g} MHz: choose another centre"
            )

    def tune(self, center: float) -> float:
        with self._refusal(f"tuning to {format_frequency(center)}"):
            for port in self._ports:
                self.block.set_frequency(port, *self._stage, center / self._crystal)
            reached = float(self.block.get_frequency(0, *self._stage)) * self._crystal
        # Drivers round to the hertz, which would put channels off their raster for nothing.
        return center if abs(reached - center) < 2 else reached

    def _set_ppm(self, ppm: float) -> None:
        """What the driver cannot correct, such as a fraction, is allowed for when tuning."""
        if self.block.has_frequency_correction(0):
            for port in self._ports if ppm else ():
                self.block.set_frequency_correction(port, ppm)
            ppm -= self.block.get_frequency_correction(0) if ppm else 0
        self._crystal = 1 + ppm * 1e-6

    def gain_range(self) -> tuple[float, float]:
        if self._spans and self.driver.are_reductions:
            return 0.0, sum(map(_span, self._spans.values()))
        return _extent([self.block.get_gain_range(0)])

    def gain(self) -> float:
        if self._spans and self.driver.are_reductions:
            return float(
                sum(
                    it.maximum() - self.block.get_gain(0, stage)
                    for stage, it in self._spans.items()
                )
            )
        return float(self.block.get_gain(0))

    def set_gain(self, gain: float | Mapping[str, float], ports: Iterable[int] = ()) -> None:
        """gr-soapy only logs a gain that is out of range."""
        with self._refusal("the gain"):
            for port in ports or self._ports:
                if isinstance(gain, Mapping):
                    self._set_stage_gains(port, gain)
                else:
                    check_gain(f"{self._who}'s gain", gain, *self.gain_range())
                    self._set_overall_gain(port, gain)

    def _set_overall_gain(self, port: int, gain: float) -> None:
        if not self._spans:
            self.block.set_gain(port, gain)
            return
        room = sum(map(_span, self._spans.values()))
        if (extra := self.driver.last_resort) in self.block.list_gains(port):
            boost = self.block.get_gain_range(port, extra).maximum() * (gain > room)
            self.block.set_gain(port, extra, boost)
            gain -= boost
        for stage, limits in self._spans.items():
            step = limits.step() or 1
            own = min(
                max(0, round(gain * _span(limits) / (room or 1) / step) * step), _span(limits)
            )
            value = limits.maximum() - own if self.driver.are_reductions else limits.minimum() + own
            self.block.set_gain(port, stage, value)
            gain, room = gain - own, room - _span(limits)

    def close(self) -> None:
        if self._bias_tee:
            with contextlib.suppress(RuntimeError, ValueError):  # it may have been unplugged
                self.block.write_setting(self._bias_tee, "false")
        self._bias_tee = None

    def _open(self, name: str, args: str) -> Any:
        try:
            from gnuradio import soapy
        except ImportError as error:
            raise CslError(
                f"this GNU Radio has no gr-soapy ({error}): install Debian's package gnuradio"
            ) from None

        def source(stream_args: str) -> Any:
            return soapy.source(args, "fc32", len(self._ports), "", stream_args, [""], [""])

        try:
            try:
                return source(self.driver.stream_args)
            except ValueError:  # an older driver may not know them
                if not self.driver.stream_args:
                    raise
                return source("")
        except (RuntimeError, ValueError) as error:
            raise CslError(self._explain(name, one_line(error))) from None

    def _explain(self, name: str, cause: str) -> str:
        """Only the driver's own words tell the cause, so every cure that may apply is given."""
        cures = ["plug it in", "close other programs that use it"]
        cures += ["use fewer antennas"] * (len(self._ports) > 1)
        text = (
            f"cannot open {self._who} ({cause}): {', '.join(cures)}, "
            f"and see whether SoapySDRUtil --find=driver={name} lists it"
        )
        if name not in soapy_drivers.installed():
            text += f". It seems that SoapySDR has no driver {name!r}: {self.driver.install}"
        return text

    def _set_rate(self, wanted: float | None) -> float:
        ranges = [_extent([item]) for item in self.block.get_sample_rate_range(0)]
        if wanted is None:
            nearest = (min(max(DEFAULT_RATE, low), high) for low, high in ranges)
            wanted = min(nearest, key=lambda rate: abs(rate - DEFAULT_RATE), default=DEFAULT_RATE)
        if not any(low <= wanted <= high for low, high in ranges):
            choices = (" to ".join(f"{end / 1e6:g}M" for end in sorted({*r})) for r in ranges)
            raise CslError(
                f"{self._who} cannot sample at {wanted / 1e6:g} MS/s: "
                f"choose a rate of {', '.join(choices)}"
            )
        for port in self._ports:
            self.block.set_sample_rate(port, wanted)
        return float(self.block.get_sample_rate(0))

    def _set_filter(self) -> None:
        """Take the widest that is narrow enough, or else the narrowest."""
        wanted = self.driver.filter_share * self.rate
        ranges = [_extent([item]) for item in self.block.get_bandwidth_range(0)] if wanted else []
        fitting = [min(wanted, high) for low, high in ranges if low <= wanted]
        for port in self._ports if ranges else ():
            self.block.set_bandwidth(port, max(fitting, default=min(ranges)[0]))

    def _set_front_ends(self, request: Request) -> None:
        for port in self._ports:
            if request.antenna:
                self._set_antenna(port, request.antenna)
            if self.block.has_gain_mode(port):
                self.block.set_gain_mode(port, False)  # AGC would move the noise floor
            if request.gain:
                self.set_gain(request.gain[port % len(request.gain)], [port])
            elif self.driver.gains and set(self.driver.gains) <= set(self.block.list_gains(port)):
                self.set_gain(self.driver.gains, [port])
            else:
                self.set_gain(sum(self.gain_range()) / 2, [port])
            self.set_gain(request.stage_gains, [port])

    def _set_antenna(self, port: int, names: Sequence[str]) -> None:
        name, known = names[port % len(names)], self.block.list_antennas(port)
        if name not in known:
            raise CslError(f"{self._who} has no antenna {name!r}: choose from {', '.join(known)}")
        self.block.set_antenna(port, name)

    def _set_stage_gains(self, port: int, gains: Mapping[str, float]) -> None:
        stages = {stage.upper(): stage for stage in self.block.list_gains(port)}
        for name, gain in gains.items():
            if (stage := stages.get(name.upper())) is None:
                known = ", ".join(stages.values()) or "none"
                raise CslError(f"{self._who} has no gain called {name!r}: its gains are {known}")
            limits = _extent([self.block.get_gain_range(port, stage)])
            check_gain(f"{self._who}'s {stage} gain", gain, *limits)
            self.block.set_gain(port, stage, gain)

    def _power_antenna(self) -> None:
        offered = {setting.key for setting in self.block.get_setting_info()}
        self._bias_tee = next((key for key in _BIAS_TEE_KEYS if key in offered), None)
        if self._bias_tee is None:
            raise CslError(f"{self._who} has no bias tee: power the antenna some other way")
        self.block.write_setting(self._bias_tee, "true")

    def _refusal(self, what: str) -> contextlib.AbstractContextManager[None]:
        return refusal(self._who, what, "check the value, and that it is still plugged in")


def _span(limits: Any) -> float:
    return float(limits.maximum() - limits.minimum())


def _extent(ranges: Sequence[Any]) -> tuple[float, float]:
    return min(item.minimum() for item in ranges), max(item.maximum() for item in ranges)
