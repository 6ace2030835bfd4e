"""The wire format of Heimdall, the KrakenSDR's firmware. No header field is trusted."""

import struct
from dataclasses import dataclass

from ..errors import CslError

DATA_PORT = 5000  # control is on the next
HEADER_BYTES = 1024
CONTROL_BYTES = 128
FIRST_REQUEST = b"streaming"
NEXT_REQUEST = b"IQDownload"
LAST_REQUEST = b"q"
STALE_FRAMES = 2  # that wait from when the last client left
REPLY = b"FNSD"
TUNING_RANGE = (24e6, 1766e6)
# In tenths of a dB: the only ones that the tuners take.
GAINS = (
    *(0, 9, 14, 27, 37, 77, 87, 125, 144, 157, 166, 197, 207, 229, 254),
    *(280, 297, 328, 338, 364, 372, 386, 402, 421, 434, 439, 445, 480, 496),
)
MOST_CHANNELS = 31  # a GAIN message has room for no more

_SYNC_WORD = 0x2BF7B95A
_VERSION = 7
_TRACKING = 6
_DATA, _DUMMY, _LAST_TYPE = 0, 1, 4
_MOST_SAMPLES = 1 << 23  # for each channel; Heimdall's own limit
_MOST_PAYLOAD = 1 << 29
_RATES = (1e3, 1e8)
_HIGHEST_CENTER = 1e10
_LAYOUT = struct.Struct("<II20xI8xQ8xQI16xI12xII32IIIII768xI")


class ProtocolError(CslError):
    """The bytes are not a frame's, so where the next one begins is unknown too."""


@dataclass(frozen=True)
class Header:
    frame_type: int
    channels: int
    center: int  # Hz
    rate: int
    length: int  # samples for each channel that follow
    index: int  # counts frames of every type, modulo 2**32
    overdriven: tuple[int, ...]  # channels whose ADC reached full scale
    gains: tuple[int, ...]  # tenths of a dB
    is_synchronised: bool
    has_noise_source: bool
    is_tracking: bool  # only then does Heimdall notice a retune, and calibrate again

    @property
    def payload_bytes(self) -> int:
        return 8 * self.channels * self.length

    @property
    def is_data(self) -> bool:
        """It holds what the antennas heard. Only then are its rate and centre checked."""
        return self.frame_type == _DATA and self.length > 0


def parse_header(raw: bytes) -> Header:
    if len(raw) != HEADER_BYTES:
        raise ProtocolError(f"a header of {len(raw)} bytes")
    sync, frame_type, channels, center, rate, length, index, bits, overdrive, *rest = (
        _LAYOUT.unpack(raw)
    )
    *gains, delay_sync, iq_sync, state, noise_source, version = rest
    _expect(sync == _SYNC_WORD, "no sync word")
    _expect(version == _VERSION, f"header version {version}, where only {_VERSION} is known")
    _expect(frame_type <= _LAST_TYPE, f"a frame of type {frame_type}")
    _expect(1 <= channels <= MOST_CHANNELS, f"a frame of {channels} channels")
    header = Header(
        frame_type=frame_type,
        channels=channels,
        center=center,
        rate=rate,
        length=0 if frame_type == _DUMMY else length,
        index=index,
        overdriven=tuple(channel for channel in range(channels) if overdrive >> channel & 1),
        gains=tuple(gains[:channels]),
        is_synchronised=delay_sync == iq_sync == 1,
        has_noise_source=noise_source != 0,
        is_tracking=state == _TRACKING,
    )
    fits = header.length <= _MOST_SAMPLES and header.payload_bytes <= _MOST_PAYLOAD
    _expect(fits, f"a frame of {channels} x {length} samples")
    _expect(bits == 32 or not header.length, f"samples of {bits} bits")
    if header.is_data:
        _expect(_RATES[0] <= rate <= _RATES[1], f"a rate of {rate} Hz")
        _expect(0 < center <= _HIGHEST_CENTER, f"a centre of {center} Hz")
    return header


def _expect(holds: bool, otherwise: str) -> None:
    if not holds:
        raise ProtocolError(otherwise)


def control_message(command: bytes, layout: str = "", *values: int) -> bytes:
    return (command + struct.pack(f"<{layout}", *values)).ljust(CONTROL_BYTES, b"\0")


def nearest_gain(decibels: float) -> int:
    return min(GAINS, key=lambda tenths: abs(tenths - 10 * decibels))
