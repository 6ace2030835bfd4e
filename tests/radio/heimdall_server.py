"""A KrakenSDR on loopback, written from Heimdall's protocol and not from our client."""

import contextlib
import itertools
import socket
import struct
import threading
import time

import numpy as np

DATA, DUMMY, RAMP, CALIBRATION, TRIGGER_WAIT = range(5)
VALID_GAINS = {0, 9, 14, 27, 37, 77, 87, 125, 144, 157, 166, 197, 207, 229, 254, 280, 297, 328}
VALID_GAINS |= {338, 364, 372, 386, 402, 421, 434, 439, 445, 480, 496}
FIELDS = {
    "sync_word": (0, "I"),
    "frame_type": (4, "I"),
    "channels": (28, "I"),
    "center": (40, "Q"),
    "adc_rate": (48, "Q"),
    "rate": (56, "Q"),
    "length": (64, "I"),
    "time_stamp": (72, "Q"),
    "index": (84, "I"),
    "data_type": (96, "I"),
    "bits": (100, "I"),
    "overdrive": (104, "I"),
    "delay_sync": (236, "I"),
    "iq_sync": (240, "I"),
    "sync_state": (244, "I"),
    "noise_source": (248, "I"),
    "version": (1020, "I"),
}
RATE, CENTER, LENGTH = 1_000_000, 433_000_000, 32_768
USUAL = {"sync_word": 0x2BF7B95A, "frame_type": DATA, "channels": 5, "center": CENTER}
USUAL |= {"adc_rate": 2_400_000, "rate": RATE, "length": LENGTH, "data_type": 3, "bits": 32}
USUAL |= {"delay_sync": 1, "iq_sync": 1, "sync_state": 6, "version": 7}
CALIBRATING = {"frame_type": CALIBRATION, "length": 4096, "rate": 2_400_000, "noise_source": 1}
CALIBRATING |= {"delay_sync": 0, "iq_sync": 0, "sync_state": 2}
HANG_UP, FALL_SILENT = "hang up", "fall silent"


def header(gains=(), **fields):
    raw = bytearray(1024)
    raw[8:15] = b"kraken5"
    for name, value in (USUAL | fields).items():
        struct.pack_into("<" + FIELDS[name][1], raw, FIELDS[name][0], value)
    struct.pack_into(f"<{len(gains)}I", raw, 108, *gains)
    return bytes(raw)


def numbered(fields):
    """Each sample names its frame in the real part and its channel in the imaginary."""
    rows = fields["index"] % 1000 + 1j * np.arange(fields["channels"])
    return np.repeat(rows[:, None], fields["length"], axis=1)


RADIUS, EMITTERS = 0.2, {-200e3: 40.0, 150e3: 250.0}


def two_emitters(fields):
    """Tones on a circle whose antenna 0 is ahead, and whose others follow clockwise."""
    count, random = fields["length"], np.random.default_rng(fields["index"])
    seconds = (fields["index"] % 1000 * count + np.arange(count)) / RATE
    samples = 0.003 * random.standard_normal((5, 2 * count)).view(complex)
    for offset, bearing in EMITTERS.items():
        nearer = RADIUS * np.cos(np.radians(bearing - 72 * np.arange(5)))
        steering = np.exp(2j * np.pi * nearer * (fields["center"] + offset) / 299_792_458)
        samples += 0.003 * np.outer(steering, np.exp(2j * np.pi * offset * seconds))
    return samples


class Heimdall:
    """Serves the script, and then good frames for ever.

    An entry is a frame's unusual fields, with `lost` for frames that went missing before it; or
    bytes to send as they are; or HANG_UP or FALL_SILENT. `air(fields)` makes a frame's samples.
    """

    def __init__(self, script=(), air=numbered, takes_gain=True, has_control=True):
        self.center, self.gains = CENTER, (87,) * 5
        self.commands, self.connections = [], 0
        self.farewells, self.early_retunes, self._state = [], 0, 6
        self._script = itertools.chain(script, itertools.repeat({}))
        self._air, self._takes_gain = air, takes_gain
        self._index, self._calibrations_due = 2**32 - 3, 0
        self._closed = threading.Event()
        self._sockets = _listen_on_two_ports()
        self.address = f"127.0.0.1:{self._sockets[0].getsockname()[1]}"
        servers = [self._serve_data, self._serve_control][: 1 + has_control]
        if not has_control:
            self._sockets[1].shutdown(socket.SHUT_RDWR)  # it stays ours, and refuses
        for listener, serve in zip(self._sockets, servers, strict=False):
            threading.Thread(target=self._accept, args=(listener, serve), daemon=True).start()

    def __enter__(self):
        return self

    def __exit__(self, *_):
        self.switch_off()
        for listener in self._sockets:
            listener.close()

    def switch_off(self):
        """Its ports refuse from now on, but stay bound so that nothing else can answer there."""
        self._closed.set()
        for listener in self._sockets:
            with contextlib.suppress(OSError):
                listener.shutdown(socket.SHUT_RDWR)

    def _accept(self, listener, serve):
        with contextlib.suppress(OSError):
            while True:
                with listener.accept()[0] as client, contextlib.suppress(OSError):
                    serve(client)

    def _serve_data(self, client):
        self.connections += 1
        expected = b"streaming"
        waiting = 2  # frames from before this client came
        while (request := client.recv(1024)) == expected and not self._closed.is_set():
            expected = b"IQDownload"
            if waiting:
                waiting -= 1
                client.sendall(header(self.gains, length=16, index=777) + bytes(8 * 5 * 16))
                continue
            entry = CALIBRATING if self._calibrations_due else next(self._script)
            self._calibrations_due = max(0, self._calibrations_due - 1)
            if entry == FALL_SILENT:
                client.recv(1)
            if entry in (HANG_UP, FALL_SILENT):
                return
            client.sendall(entry if isinstance(entry, bytes) else self._frame(dict(entry)))
        self.farewells.append(request)

    def _frame(self, unusual):
        self._index += 1 + unusual.pop("lost", 0)
        state = {"center": self.center, "index": self._index % 2**32}
        fields = USUAL | state | {"time_stamp": int(time.time() * 1e3)} | unusual
        self._state = fields["sync_state"]
        time.sleep(0.002)
        return header(self.gains, **fields) + self._air(fields).astype("<c8").tobytes()

    def _serve_control(self, client):
        while len(message := client.recv(128, socket.MSG_WAITALL)) == 128:
            name, values = message[:4].decode(), ()
            if name == "FREQ":
                values = struct.unpack_from("<Q", message, 4)
                self.early_retunes += self._state != 6
                self._calibrations_due, self.center = 3, values[0]
            elif name == "GAIN":
                values = struct.unpack_from("<5I", message, 4)
                if self._takes_gain and set(values) <= VALID_GAINS:
                    self.gains = values
            self.commands.append((name, *values))
            if name == "EXIT":
                return
            client.sendall(b"FNSD".ljust(128, b"\0"))


def _listen_on_two_ports():
    while True:
        with socket.socket() as probe:
            probe.bind(("127.0.0.1", 0))
            port = probe.getsockname()[1]
        with contextlib.suppress(OSError, OverflowError), contextlib.ExitStack() as stack:
            pair = [
                stack.enter_context(socket.create_server(("127.0.0.1", port + n))) for n in (0, 1)
            ]
            stack.pop_all()
            return pair
