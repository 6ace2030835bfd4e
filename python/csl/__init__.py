"""Tells which channels of a wide band are in use, from antennas sampled below the Nyquist rate."""

import importlib
import sys
from typing import Any

__version__ = "1.1.0"  # CMake and the wheel read the version from this line

# Each public name and the module that holds it. Loading on first use keeps start-up short, and
# keeps Qt and gr-uhd out of programs that do not need them.
_HOMES = {
    "CslError": "errors",
    "Report": "results.report",
    "array_detector": "csl_python",
    "kernel": "csl_python",
    "random_demodulator": "csl_python",
    "report_queue": "csl_python",
    "settings": "csl_python",
    "spectrum_sensor": "sensor",
    "sense": "run.sense",
    # Users' own front ends
    "read_sampler": "samplers.files",
    "sampler": "samplers.sampler",
    "sampler_emulator": "csl_python",
    "subsample_input": "csl_python",
    # The paper's chain
    "scm_accumulator": "csl_python",
    "somp_detector": "csl_python",
    "subspace": "csl_python",
    # Simulation
    "scene_source": "csl_python",
    # Recordings
    "recording_source": "recordings.source",
    # Results and plans
    "annotation_sink": "outputs.sinks",
    "json_sink": "outputs.sinks",
    "plan_settings": "plan",
    "plot_sink": "outputs.sinks",
    "rtl_power_sink": "outputs.sinks",
    "summary_sink": "outputs.sinks",
    # Signals, and acting on them
    "Signal": "results.signal",
    "channel_picker": "actions.picker",
    "event_sink": "outputs.sinks",
    "signal_extractor": "actions.extractor",
    "signal_sink": "outputs.sinks",
    "trigger": "actions.trigger",
    # Positions
    "doa_sink": "outputs.sinks",
    "locate": "locating.emitters",
    # Surveys
    "survey_report": "survey.analysis",
    "survey_sink": "survey.sink",
    # Radios and display
    "kraken_source": "radio.kraken",
    "occupancy_display": "display.block",
    "rtl_tcp_source": "radio.rtl_tcp",
    "simulated_usrp": "csl_python",
    "soapy_source": "radio.soapy",
    "sweep": "csl_python",
    "usrp_setup": "radio.usrp_setup",
}

__all__ = sorted(_HOMES)


def __getattr__(name: str) -> Any:
    if name not in _HOMES:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    value = getattr(importlib.import_module(f".{_HOMES[name]}", __name__), name)
    globals()[name] = value
    return value


def __dir__() -> list[str]:
    return __all__


def _load_bindings() -> None:
    try:
        importlib.import_module(".csl_python", __name__)
    except ImportError as error:
        from . import diagnosis

        raise ImportError(diagnosis.explain(error), name=__name__) from error


if not hasattr(sys.modules.get("__main__"), "CSL_LOADS_BINDINGS_LATER"):
    _load_bindings()
