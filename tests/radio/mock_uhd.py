"""Runs gr_csl with gr-uhd's USRP Source replaced, so that no device is looked for.

Usage: mock_uhd.py DEVICE_JSON CALL_LOG ARGUMENT...

Each call is bound to the signatures that the installed gr-uhd states for the real block, and is
logged. The samples come from the simulated USRP.
"""

import json
import re
import sys
import time

import pmt
from gnuradio import csl, gr, uhd
from gnuradio.csl.cli.main import main

REAL = uhd.usrp_source
PLAIN = {"float": (float, int), "int": int, "bool": bool, "str": str, "List": list, "Dict": dict}
PLAIN |= {"basic_block": gr.gr_python.basic_block, "pmt_base": pmt.pmt_base}


def fits(value, annotation):
    name = annotation.split("[")[0].split(".")[-1]
    if name == "None":
        return value is None
    if name == "tune_request_t":
        return isinstance(value, uhd.tune_request_t.__base__)
    is_negative_index = name == "int" and isinstance(value, int) and value < 0
    return isinstance(value, PLAIN.get(name) or getattr(uhd, name)) and not is_negative_index


def result_type(method, args, kwargs):
    """Return what the real method's matching overload returns, or fail if none matches."""
    pattern = rf"^(?:\d+\. )?{method}\(self: [\w.]+(.*)\) -> (.+)$"
    for parameters, result in re.findall(pattern, getattr(REAL, method).__doc__, re.MULTILINE):
        formal = re.findall(r", (\w+): ([\w.]+)( = )?", parameters)
        names = [name for name, _, _ in formal]
        if len(args) > len(names) or not set(kwargs) <= set(names[len(args) :]):
            continue
        given = dict(zip(names, args, strict=False)) | kwargs
        if all(fits(given[n], kind) if n in given else default for n, kind, default in formal):
            return result
    raise AssertionError(f"gr-uhd has no {method} that takes {args} {kwargs}")


def plain(value):
    if isinstance(value, uhd.time_spec_t):
        return value.get_real_secs()
    if isinstance(value, uhd.stream_cmd_t):
        return {"now": value.stream_now, "at": plain(value.time_spec)}
    if isinstance(value, uhd.stream_args_t):
        return {"cpu": value.cpu_format, "wire": value.otw_format, "channels": value.channels}
    manual = value.POLICY_MANUAL
    return {
        "target": value.target_freq,
        "rf": value.rf_freq if value.rf_freq_policy == manual else None,
        "dsp": value.dsp_freq if value.dsp_freq_policy == manual else None,
    }


class Device:
    """The answers. A setter that is not here only has its call checked and logged."""

    def __init__(self, traits, antennas):
        self.traits = traits
        options = {"tuning_range": (70e6, 6e9), "center": 1e9, "start_time": time.time()}
        self.block = csl.simulated_usrp(antennas=antennas, **options | traits.get("stream", {}))
        self.pulses = 0

    def __getattr__(self, name):
        return getattr(self.block, name, lambda *args: None)

    def start(self):
        return True

    def set_gain(self, gain, chan):
        pass

    def set_center_freq(self, request, chan):
        self.block.set_center_freq(request.target_freq, chan)
        result = uhd.tune_result_t()
        result.actual_dsp_freq = 12.5
        return result

    def get_num_mboards(self):
        return self.traits.get("boards", 1)

    def get_usrp_info(self, chan):
        return {"mboard_id": "X310", "mboard_serial": "MOCK"}

    def get_antennas(self, chan):
        return ["RX1", "RX2"]

    def get_gain_range(self, chan):
        return uhd.meta_range_t(0, 76)

    def get_freq_range(self, chan):
        return uhd.meta_range_t(70e6, 6e9)

    def get_time_now(self, mboard):
        return uhd.time_spec(1000.0)

    def get_time_last_pps(self, mboard):
        self.pulses += self.traits.get("pps", True)
        return uhd.time_spec(float(self.pulses))

    def get_sensor_names(self, chan):
        return ["lo_locked"]

    def get_mboard_sensor_names(self, mboard):
        return ["ref_locked", "gps_time"]

    def get_sensor(self, name, index):
        if name == "gps_time":
            return uhd.sensor_value_t(name, 1_700_000_000, "seconds", "%d")
        return uhd.sensor_value_t(name, self.traits.get(name, True), "locked", "unlocked")

    get_mboard_sensor = get_sensor


def mock_source(traits, log):
    def call(method, answer, args, kwargs):
        result = result_type(method, args, kwargs)
        print(json.dumps([method, *args, *kwargs.values()], default=plain), file=log, flush=True)
        if method in traits.get("refuses", {}):
            raise RuntimeError(traits["refuses"][method])
        value = answer(*args, **kwargs)
        assert fits(value, result), f"the mock's {method} should return {result}"
        return value

    class Source:
        def __init__(self, *args, **kwargs):
            call("__init__", lambda *args, **kwargs: None, args, kwargs)
            self.device = Device(traits, len(args[1].channels))

        def __getattr__(self, method):
            getattr(REAL, method)
            return lambda *args, **kwargs: call(method, getattr(self.device, method), args, kwargs)

    return Source


if __name__ == "__main__":
    with open(sys.argv[2], "w") as call_log:
        uhd.usrp_source = mock_source(json.loads(sys.argv[1]), call_log)
        sys.exit(main(sys.argv[3:]))
