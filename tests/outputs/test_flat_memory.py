"""No writer remembers more as the run goes on."""

import gc
import os
import tracemalloc

import numpy as np
from gnuradio.csl.files import LineFile
from gnuradio.csl.outputs.annotations import AnnotationWriter
from gnuradio.csl.outputs.json_lines import JsonLinesWriter
from gnuradio.csl.outputs.plot import PlotWriter
from gnuradio.csl.outputs.rtl_power import RtlPowerWriter
from gnuradio.csl.outputs.summary import Summary
from gnuradio.csl.results.from_reports import ReportLister
from made_reports import report


def test_a_sweep_with_gaps_and_endless_signals(tmp_path, monkeypatch):
    monkeypatch.setattr("gnuradio.csl.outputs.plot._MOST_SIGNALS", 50)
    writers = [
        Summary(),
        PlotWriter(tmp_path / "a.png"),
        AnnotationWriter(tmp_path / "a.sigmf-meta", print, max_signals=50),
        RtlPowerWriter(LineFile(os.devnull), interval=0.1),
        JsonLinesWriter(LineFile(os.devnull)),
    ]
    lister = ReportLister()
    random = np.random.default_rng(1)

    def memory_after(periods):
        for n in periods:
            row = "#" + "".join(random.choice(["#", "."], 7))
            made = report(row, n, center=100e6 + n % 3 * 1e6, gaps=n // 700)
            signals = lister.add(made)
            for writer in writers:
                writer.write(made)
                for signal in signals:
                    writer.write_signal(signal)
        gc.collect()
        return tracemalloc.get_traced_memory()[0]

    tracemalloc.start()
    try:
        growth = -memory_after(range(1800)) + memory_after(range(1800, 3800))
    finally:
        tracemalloc.stop()
        for writer in writers[1:]:
            writer.close()
    assert growth < 2000 * 8  # less than one pointer for each report
