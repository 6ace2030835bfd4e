"""What is known of SoapySDR's drivers, and which of them are installed."""

import os
import re
import sys
from collections.abc import Mapping
from dataclasses import dataclass, field
from pathlib import Path

from ..errors import CslError


@dataclass(frozen=True)
class Driver:
    """The defaults suit a driver that we know nothing of, so they are cautious."""

    radio: str = "SoapySDR radio"
    module: str = ""  # in its file's name, lib...Support.so
    package: str = ""  # Debian's
    queue: int = 1 << 22  # the most samples that it holds
    settle_time: float = 0.2  # seconds
    stream_args: str = ""
    gains: Mapping[str, float] = field(default_factory=dict)  # none: the middle of the range
    # SoapySDR would fill one stage after another. An overall gain is spread over these instead.
    stages: tuple[str, ...] = ()
    are_reductions: bool = False
    last_resort: str = ""  # a stage that comes on only when those cannot give the gain
    filter_share: float = 0.0  # of the rate, if the filter must be set

    @property
    def install(self) -> str:
        if self.package:
            return f"sudo apt install soapysdr0.8-module-{self.package}"
        if self.module:
            return f"build Soapy{self.module} from its source, as Debian does not package it"
        return f"install its module, or choose from {', '.join(KNOWN)}"


KNOWN = {
    # The same queue in smaller blocks: a hop waits for a block, which would take 55 ms or more.
    "rtlsdr": Driver("RTL-SDR", "rtlsdr", "rtlsdr", 15 << 17, 0.05, "bufflen=32768,buffers=120"),
    # Half of its whole range would switch on an amplifier that is easily damaged.
    "hackrf": Driver(
        "HackRF",
        "HackRF",
        "hackrf",
        15 << 17,
        0.05,
        gains={"LNA": 16, "VGA": 20, "AMP": 0},
        stages=("LNA", "VGA"),
        last_resort="AMP",
        filter_share=0.75,
    ),
    "airspy": Driver("Airspy", "airspy", "airspy", 8 << 16, 0.05, stages=("LNA", "MIX", "VGA")),
    "sdrplay": Driver("SDRplay", "sdrPlay", stages=("RFGR", "IFGR"), are_reductions=True),
    "bladerf": Driver("bladeRF", "bladeRF", "bladerf", filter_share=1.0),
    "plutosdr": Driver("PlutoSDR", "PlutoSDR", "", settle_time=0.1),
    "lime": Driver("LimeSDR", "LMS7", "lms7", settle_time=0.05),
}


def parse(args: str) -> tuple[str, str]:
    """Return the driver's name, and arguments that hold it. A bare first word names the driver."""
    items = [item.strip() for item in args.split(",") if item.strip()]
    if items and "=" not in items[0]:
        items[0] = f"driver={items[0]}"
    pairs = {key.strip(): value.strip() for key, _, value in (i.partition("=") for i in items)}
    if not pairs.get("driver"):
        # Without it every installed module would search, some of them on the network.
        raise CslError(
            f"SoapySDR's arguments must name a driver, such as driver=rtlsdr, not only {args!r}"
        )
    return pairs["driver"], ",".join(items)


def samples_directly(args: str) -> bool:
    """Whether an RTL-SDR's tuner is bypassed, for HF."""
    return bool(re.search(r"(^|,)direct_samp\s*=\s*[12]", args))


def installed() -> list[str]:
    """Names from the modules' files. Loading them is left to SoapySDR, when a radio is opened."""
    root = os.environ.get("SOAPY_SDR_ROOT")
    prefixes = [root] if root else ["/usr", "/usr/local", sys.base_prefix]
    patterns = ("lib*/SoapySDR/modules*", "lib/*-linux-*/SoapySDR/modules*")
    folders = [found for p in prefixes for pattern in patterns for found in Path(p).glob(pattern)]
    folders += map(
        Path, filter(None, os.environ.get("SOAPY_SDR_PLUGIN_PATH", "").split(os.pathsep))
    )
    files = (file for folder in folders for file in folder.glob("*.so"))
    modules = {file.stem.removeprefix("lib").removesuffix("Support") for file in files}
    names = {driver.module: name for name, driver in KNOWN.items()}
    return sorted(names.get(module, module) for module in modules)
