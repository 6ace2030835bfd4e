"""`live --rtl-tcp` and its block, against a server on loopback that queues as osmocom's does."""

import collections
import contextlib
import json
import select
import socket
import struct
import threading
import time

import numpy as np
import pytest
from gnuradio import csl, gr

TONE, BLOCK = 915.3e6, 16_384
FLAGS = ["--rate=1M", "--pfa=1e-7", "--json"]


class Server:
    """After `upset_at` seconds of its first client, it may "hang up", "lose" samples or "stall"."""

    def __init__(self, upset="", upset_at=1.0, greeting=b"RTL0\0\0\0\5\0\0\0\x1d"):
        self.commands, self.clients, self._state = [], 0, {1: 915.2e6, 2: 2.048e6}
        self._upset, self._upset_at, self._greeting = upset, upset_at, greeting
        self._listener = socket.create_server(("127.0.0.1", 0))
        self.address = f"127.0.0.1:{self._listener.getsockname()[1]}"
        threading.Thread(target=self._accept, daemon=True).start()

    def close(self):
        self._listener.shutdown(socket.SHUT_RDWR)
        self._listener.close()

    def _accept(self):
        with contextlib.suppress(OSError):
            while True:
                with (
                    self._listener.accept()[0] as client,
                    contextlib.suppress(OSError, struct.error),
                ):
                    self.clients += 1
                    client.sendall(self._greeting)
                    self._serve(client)

    def _serve(self, client):
        random, queue = np.random.default_rng(1), collections.deque()
        begun = due = time.monotonic()
        phase = 0.0
        while True:
            center, rate = self._state[1], self._state[2]
            due += BLOCK / rate
            while select.select([client], [], [], max(0, due - time.monotonic()))[0]:
                self.commands.append(struct.unpack(">Bi", client.recv(5, socket.MSG_WAITALL)))
                self._state.update([self.commands[-1]])
            turns = phase + (TONE - center) / rate * np.arange(1, BLOCK + 1)
            phase = turns[-1] % 1
            tone = 3 * np.exp(2j * np.pi * turns) * (abs(TONE - center) < rate / 2)
            queue.append(
                (127.5 + tone.view(float) + random.normal(0, 8, 2 * BLOCK)).round().astype("u1")
            )
            if self.clients == 1 and 0 < due - begun - self._upset_at < 0.7 and self._upset:
                if self._upset == "hang up":
                    return
                if self._upset == "lose":
                    queue.clear()
                continue
            while queue:
                client.sendall(queue.popleft())


def sense(gr_csl, server, *flags):
    with contextlib.closing(server):
        done = gr_csl("live", "--rtl-tcp", server.address, *FLAGS, *flags)
    reports = [json.loads(line) for line in done.stdout.splitlines()]
    assert reports
    for report in reports:
        channel = (TONE - report["channel_start_hz"]) // report["channel_width_hz"]
        assert report["occupied"] == ([channel] if 0 <= channel < len(report["score"]) else [])
    return reports, done.stderr


def test_it_is_set_up_and_dated_by_the_host(gr_csl):
    server = Server()
    reports, _ = sense(gr_csl, server, "--gain=29.7", "--ppm=-3", "--bias-tee", "--duration=0.3")
    assert {(1, 915_000_000), (2, 10**6), (3, 1), (4, 297), (5, -3), (8, 0), (14, 1)} <= set(
        server.commands
    )
    assert server.commands[-1] == (14, 0)
    assert reports[0]["time_s"] == pytest.approx(time.time(), abs=600)


def test_a_sweep_passes_no_old_sample_even_from_a_queue(gr_csl):
    reports, _ = sense(
        gr_csl, Server("stall"), "--sweep=914.5M:916M", "--hop-periods=2", "--duration=2.5"
    )
    assert len({report["center_hz"] for report in reports}) == 2


@pytest.mark.parametrize("upset", ["hang up", "lose"])
def test_a_lost_connection_or_a_silent_loss_is_a_gap(gr_csl, upset):
    server = Server(upset)
    reports, told = sense(gr_csl, server, "--duration=4.5")
    assert reports[-1]["gaps"] >= 1 and server.clients >= 2 and "reconnecting" in told
    assert server.commands.count((1, 915_000_000)) >= 2


@pytest.mark.parametrize(
    ("greeting", "options", "cause"),
    [
        (b"HTTP/1.1 400 No\r\n", {}, "not rtl_tcp's"),
        (b"RTL0\0\0\0\1\0\0\0\x0e", {"center": 1.2e9}, "E4000 tunes"),
        (b"RTL0\0\0\0\1\0\0\0\x0e", {"gain": 49}, "-1 to 42"),
        (b"", {"rate": 5e5}, "cannot sample"),
    ],
)
def test_what_the_server_would_ignore_is_refused(greeting, options, cause):
    with (
        contextlib.closing(Server(greeting=greeting)) as server,
        pytest.raises(csl.CslError, match=cause),
    ):
        csl.rtl_tcp_source(server.address, **options)


def test_the_block_retunes_and_starts_again():
    with contextlib.closing(Server()) as server:
        top, radio = gr.top_block(), csl.rtl_tcp_source(server.address, rate=1e6)
        sensor = csl.spectrum_sensor(csl.settings(rate=1e6, compression=1), pfa=1e-7, live=True)
        top.connect(radio, sensor)
        for center, channel in ((915e6, 51), (915.5e6, 19)):
            sensor.set_report_queue(queue := csl.report_queue())
            radio.set_center_freq(center)
            top.start()
            report = queue.pop(60)
            queue.close()
            top.stop()
            top.wait()
            assert (report["center_hz"], report["occupied"]) == (center, (channel,))
