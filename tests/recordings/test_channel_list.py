"""Lists of channels, as their programs and spreadsheets save them."""

import json

import pytest
from gnuradio import csl
from gnuradio.csl.recordings.channel_list import read_channel_list

MARKS = {"Tour": {"frequency": 118.7e6, "bandwidth": 8e3, "mode": 2}}
MARKS["Café"] = {"frequency": 145.5e6, "bandwidth": 12.5e3, "mode": 0}
LISTS = {
    "chirp": "\ufeff# saved\nLocation,Name,Frequency,Duplex,Offset,Mode,Skip,Comment\n"
    "1,Tour,118.700000,,0.000000,AM,,\n2,,145.500000,-,0.6,NFM,S,Café\n",
    "sdr++ export": json.dumps({"bookmarks": MARKS}),
    "sdr++ settings": json.dumps({"lists": {"a": {"bookmarks": MARKS}, "b": {"bookmarks": None}}}),
    "gqrx": "# Tag name          ;  color\nUntagged            ; #c0c0c0\n\n"
    "# Frequency ; Name   ; Modulation ;  Bandwidth; Tags\n"
    "   118700000; Tour   ; AM         ;       8000; Air,Local\n"
    "   145500000; Café   ; Narrow FM  ;      12500; Untagged\n",
    "trunk-recorder": "TG Number,Frequency,Tone,Alpha Tag,Description,Enable\n"
    "1,118.7,,Tour,,\n2,145500000,88.5,Café,x,true\n3,146.5,,Off,,false\n",
    "plain": 'Name,Frequency (MHz),Mode\r\n"Tour",118.7,am\r\nCafé,145.5,NFM\r\n,,\r\n',
    "semicolons": "sep=;\nFrequency [kHz];Name;Mode\n118700,0;Tour;AM\n145500;Café;NFM\n",
    "decimal commas": "Name;Freq;Mode\nTour;118,7;AM\nCafé;145,500;NFM\n",
    "thousands": 'Site list,,\nname,frequency_hz,mode\nTour,"118,700,000",AM\nCafé,1.455E+08,NFM\n',
    "tabs": "Frequency\tLabel\n118.7 MHz\tTour\n145500k\tCafé\n",
    "untitled": "118.7,Tour,AM\r145.5,Café,NFM\r",
}


@pytest.mark.parametrize("encoding", ["utf-8", "utf-16", "cp1252"])
@pytest.mark.parametrize("kind", LISTS)
def test_each_gives_the_same_channels(kind, encoding, tmp_path):
    (tmp_path / "list").write_bytes(LISTS[kind].encode(encoding, "ignore"))
    channels = read_channel_list(tmp_path / "list")
    assert [(it.name, it.frequency_hz) for it in channels] == [("Tour", 118.7e6), ("Café", 145.5e6)]
    assert [it.mode for it in channels] == (
        ["", ""] if kind in ("tabs", "trunk-recorder") else ["am", "nfm"]
    )


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        (b"", "holds no channel"),
        (b"\0\1\2", "not text"),
        (b"Name,Where\na,b\n", "titled Frequency"),
        (b"Name,Frequency\na,145.5\nb,soon\n", "line 3: 'soon' is not a frequency"),
        (b"Name,Frequency\na,-3\n", "no possible frequency"),
        (b'{"bookmarks": {"a": {}}}', "SDR"),
        (b"{" * 100_000, "SDR"),
    ],
    ids=range(7),
)
def test_a_bad_list_is_refused_with_its_cause(content, cause, tmp_path):
    (tmp_path / "list").write_bytes(content)
    with pytest.raises(csl.CslError, match=cause):
        csl.spectrum_sensor(channel_list=tmp_path / "list")
