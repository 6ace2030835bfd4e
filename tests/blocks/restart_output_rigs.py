"""Rigs round the blocks that write results, or act on them."""

import json
import re
import sqlite3
from contextlib import closing

import pmt
from gnuradio import blocks, csl
from restart_rigs import Rig


def sink(name, file, ports, read):
    """A rig whose outcome is `read(path, center)`: what the file says of the latest band."""

    class Sink(Rig):
        def connect_more(self):
            self.sink = getattr(csl, name)(self.folder / file)
            for port in ports:
                self.graph.msg_connect(self.detector, port, self.sink, port)

        def outcome(self):
            assert self.sink.error() == ""
            return read(self.folder / file, self.center)

    return Sink


def near(values, center):
    """The channels, counted from the centre, of the frequencies that lie in this band."""
    return [(value - center + 1) // 1e5 for value in values if abs(value - center) < 1e6]


def column(key):
    def read(path, center):
        return near([json.loads(line)[key] for line in path.read_text().splitlines()], center)

    return read


def csv_rows(path, center):
    return near([float(row.split(",")[2]) for row in path.read_text().splitlines()], center)


def summary(path, center):
    last = path.read_text().rsplit("Sensed", 1)[-1]
    megahertz = re.findall(r"([\d.]+) MHz", last)
    return near([float(value) * 1e6 for value in megahertz], center)[:1]


def annotations(path, center):
    notes = json.loads(path.read_text())["annotations"]
    return near([note["core:freq_lower_edge"] for note in notes], center)


def survey(path, center):
    with closing(sqlite3.connect(path)) as database:
        return near(
            [row[0] for row in database.execute("SELECT frequency_hz FROM signals")], center
        )


def picture(path, center):
    return ["whole"] * path.read_text().count("</svg>")


class Actor(Rig):
    """Its outcome is what `read` makes of each message of the latest run."""

    def listen(self, block, port):
        self.block, self.heard = block, blocks.message_debug()
        self.graph.msg_connect(block, port, self.heard, "store")

    def load(self, center, channel):
        super().load(center, channel)
        self.skipped = self.heard.num_messages()

    def outcome(self):
        messages = map(self.heard.get_message, range(self.skipped, self.heard.num_messages()))
        return sorted({value for message in messages for value in self.read(message)})


class Extractor(Actor):
    def connect_more(self):
        self.listen(self.chain(self.valve, csl.signal_extractor(2)), "pdus")
        self.graph.msg_connect(self.detector, "tracks", self.block, "tracks")

    def read(self, message):
        return near([pmt.to_python(pmt.car(message))["center_frequency"]], self.center)


class Trigger(Actor):
    def connect_more(self):
        self.listen(csl.trigger(200.3e6, 200.4e6, hold=0.001, timeout=None), "busy")
        self.graph.msg_connect(self.detector, "reports", self.block, "reports")

    def read(self, message):
        return [pmt.to_python(message)]


class Picker(Actor):
    def connect_more(self):
        picker = csl.channel_picker([200.35e6, 199.55e6], width=1e5, hold=0.001, timeout=None)
        self.listen(picker, "command")
        self.graph.msg_connect(self.detector, "reports", picker, "reports")

    def read(self, message):
        return [pmt.to_python(message)["freq"]]


class DoaSink(Rig):
    sensor_options = {"geometry": "line:0.05", "position": "47,8,0"}  # noqa: RUF012

    def connect_more(self):
        self.sink = csl.doa_sink(self.folder)
        self.graph.msg_connect(self.detector, "tracks", self.sink, "tracks")

    def outcome(self):
        assert self.sink.error() == ""
        stated = re.findall(r"<FREQUENCY>([\d.]+)", (self.folder / "doa.xml").read_text())
        return near([float(it) * 1e6 for it in stated], self.center)


BOTH = ("reports", "signals")
OUTPUT_RIGS = {
    "json_sink": sink("json_sink", "x.jsonl", ["reports"], column("center_hz")),
    "signal_sink": sink("signal_sink", "x.jsonl", BOTH, column("frequency_hz")),
    "event_sink": sink("event_sink", "x.jsonl", ["events"], column("frequency_hz")),
    "rtl_power_sink": sink("rtl_power_sink", "x.csv", ["reports"], csv_rows),
    "summary_sink": sink("summary_sink", "x.txt", ["reports"], summary),
    "plot_sink": sink("plot_sink", "x.svg", ["reports"], picture),
    "annotation_sink": sink("annotation_sink", "x.sigmf-meta", ["reports"], annotations),
    "survey_sink": sink("survey_sink", "x.sqlite", BOTH, survey),
    "signal_extractor": Extractor,
    "doa_sink": DoaSink,
    "trigger": Trigger,
    "channel_picker": Picker,
}
