"""The Trigger and the Channel Picker, on reports that the test writes."""

import time

import numpy as np
import pmt
import pytest
from extraction_rig import Script, stored
from gnuradio import analog, blocks, csl, gr


def report(period, occupied=(), start=100e6, **fields):
    """10 ms of 16 channels 100 kHz wide."""
    return csl.Report(
        sample=16_000 * period,
        samples=16_000,
        time_s=period / 100,
        rate_hz=1.6e6,
        center_hz=start + 800e3,
        channel_start_hz=start,
        channel_width_hz=100e3,
        method="array",
        occupied=tuple(occupied),
        score=np.zeros(16, np.float32),
        threshold=3.0,
        power_db=np.zeros(16, np.float32),
        **fields,
    )


def story(text):
    """A letter a period for channel 4: . idle, X occupied, ? unknown, ! overloaded, _ lost."""
    fields = {"X": {"occupied": (4,)}, "?": {"unknown": (4,)}, "!": {"overloaded": True}}
    fields |= {"N": {"valid": False}, "R": {"start": 200e6}, "n": {"occupied": (3, 6)}}
    return [report(n, **fields.get(letter, {})) for n, letter in enumerate(text) if letter != "_"]


def play(block, reports, *ports):
    top = gr.top_block()
    script = Script((0, each.to_message()) for each in reports)
    top.connect(blocks.vector_source_c([0]), script)
    top.msg_connect(script, "out", block, "reports")
    sinks = [blocks.message_debug() for _ in ports]
    for port, sink in zip(ports, sinks, strict=True):
        top.msg_connect(block, port, sink, "store")
    top.run()
    return [[pmt.to_python(message) for message in stored(sink)] for sink in sinks]


def changes(reports, **options):
    block = csl.trigger(100.45e6, 100.6e6, **{"hold": 0.03, "timeout": None} | options)
    events, busy, free, mute = play(block, reports, "events", "busy", "free", "mute")
    assert busy == [event["state"] == "busy" for event in events]
    assert free == [not muted for muted in mute] == [event["state"] == "free" for event in events]
    return " ".join(f"{event['state']}@{event['sample'] // 16_000}" for event in events)


@pytest.mark.parametrize(
    ("text", "options", "expected"),
    [
        ("....X..X....", {}, "unknown@0 free@2 busy@4 free@10"),
        (".X.", {"hold": 0}, "free@0 busy@1 free@2"),
        ("nnnn", {}, "unknown@0 free@2"),
        ("...X.XX...", {"confirm": 2}, "unknown@0 free@2 busy@6 free@9"),
        ("X????..", {}, "busy@0 unknown@3"),
        ("XXXX", {"confirm": 9}, "unknown@0"),
        ("...__...", {"max_age": 0.02}, "unknown@0 free@2"),
        (".RR.RR.RRX", {"max_age": 0.03}, "unknown@0 free@6 busy@9"),
    ],
)
def test_the_trigger_holds_its_state(text, options, expected):
    assert changes(story(text), **options) == expected


@pytest.mark.parametrize("doubt", "?!NR")
def test_unknown_is_not_free(doubt):
    assert changes(story(f"...{doubt}...")) == "unknown@0 free@2 unknown@3 free@6"


def test_lost_time_is_not_free():
    assert changes(story("..._...")) == "unknown@0 free@2 unknown@4 free@6"


def test_a_range_that_is_only_partly_sensed_is_never_free():
    (events,) = play(csl.trigger(101.5e6, 101.7e6, hold=0), story("...."), "events")
    assert [event["state"] for event in events] == ["unknown"]


def test_a_stream_that_stalls_is_not_free():
    block, sink = csl.trigger(hold=0, timeout=0.05), blocks.message_debug()
    top = gr.top_block()
    top.msg_connect(block, "free", sink, "store")
    top.start()
    block.to_basic_block()._post(pmt.intern("reports"), report(0).to_message())
    deadline = time.monotonic() + 60
    while sink.num_messages() < 2 and time.monotonic() < deadline:
        time.sleep(0.01)
    top.stop()
    top.wait()
    assert [pmt.to_python(message) for message in stored(sink)] == [True, False]


def picks(occupancies, frequencies=(100.2e6, 100.6e6, 101e6), **options):
    options = {"width": 400e3, "hold": 0.02, "timeout": None} | options
    reports = [
        report(n, **each) if isinstance(each, dict) else report(n, each)
        for n, each in enumerate(occupancies)
    ]
    commands, mute = play(csl.channel_picker(frequencies, **options), reports, "command", "mute")
    return [command["freq"] for command in commands], mute


def test_the_picker_stays_until_it_must_move_and_takes_the_channel_idle_longest():
    assert picks([(), (), (5,), (), (), (0,), (), (), ()]) == ([100.2e6, 101e6], [True, False])


@pytest.mark.parametrize("full", [(0, 4, 8), {"overloaded": True}, {"unknown": (0, 4, 8)}])
def test_with_nothing_free_the_link_is_told_to_be_silent(full):
    assert picks([(), (), full, (0,), (0,)]) == ([100.2e6, 100.6e6], [True, False, True, False])


def test_the_link_does_not_run_from_itself():
    heard = [(), (), (1, 2), (1, 2), (0, 1, 2, 3), (5, 6), (5, 6)]
    assert picks(heard, own_width=100e3)[0] == [100.2e6, 100.6e6]


def test_without_a_list_it_cuts_up_the_band():
    assert picks([(0, 3), (0, 3)], (), width=None)[0] == [100.15e6]
    assert picks([(0, 3), (0, 3)], (), width=200e3)[0] == [100.5e6]


def test_its_message_retunes_a_signal_source():
    picker = csl.channel_picker([101e6], width=100e3, baseband=True, hold=0)
    source = analog.sig_source_c(1.6e6, analog.GR_COS_WAVE, 0, 1)
    top = gr.top_block()
    top.connect(
        source, blocks.throttle(gr.sizeof_gr_complex, 1e6), blocks.null_sink(gr.sizeof_gr_complex)
    )
    top.msg_connect(picker, "command", source, "cmd")
    top.start()
    picker.to_basic_block()._post(pmt.intern("reports"), report(0).to_message())
    deadline = time.monotonic() + 60
    while not source.frequency() and time.monotonic() < deadline:
        time.sleep(0.01)
    top.stop()
    top.wait()
    assert (source.frequency(), picker.frequency()) == (200e3, 101e6)


@pytest.mark.parametrize(
    ("make", "cause"),
    [
        (lambda: csl.trigger(2, 1), "must rise"),
        (lambda: csl.trigger(2), "both be None"),
        (lambda: csl.trigger(hold=-1), "hold"),
        (lambda: csl.trigger(confirm=0), "confirm"),
        (lambda: csl.channel_picker([1e6]), "need a width"),
        (lambda: csl.channel_picker(width=1e3, own_width=2e3), "exceed own_width"),
    ],
)
def test_impossible_options_are_refused(make, cause):
    with pytest.raises(csl.CslError, match=cause):
        make()
