"""What holds for every kind of radio: how one is added, and what the doctor says of it."""

import json
import re
import subprocess
import sys

import sealed

FOURTH = """
from gnuradio import csl
from ..interface import Radio


class Toy(Radio):
    kind, flag, metavar, help = "a toy", "--toy", "NAME", "use a toy"

    def __init__(self, request, warn):
        self.name, self.antennas, self.rate, self.passband = request.address, 1, 5e5, 2.5e5
        self.source = csl.simulated_usrp(antennas=1, rate=self.rate)

    def tune(self, center):
        self.source.set_center_freq(center)
        return center

    def set_gain(self, gain):
        self.source.set_gain(gain)
"""
WITH_FOURTH = """
import sys
from gnuradio.csl.cli.main import main
from gnuradio.csl.radio import drivers

drivers.__path__.append(sys.argv[1])
sys.exit(main(["live", "--toy", "Teddy", "--center", "1G", "--json", "--duration", "0.05"]))
"""
# Runs the doctor, and then lists the libraries that it has loaded.
DOCTOR = """
from gnuradio.csl.cli.main import main
main(["doctor"])
print(open("/proc/self/maps").read())
"""


def test_a_fourth_kind_is_one_file(tmp_path):
    (tmp_path / "toy.py").write_text(FOURTH)
    program = [sys.executable, "-c", WITH_FOURTH, tmp_path]
    done = subprocess.run(program, capture_output=True, text=True, timeout=300, check=True)
    report = json.loads(done.stdout.splitlines()[0])
    assert (report["center_hz"], len(report["unknown"])) == (1e9, 32)
    assert "Teddy, 1 x 500 kS/s" in done.stderr


def test_the_doctor_lists_drivers_without_loading_any(tmp_path):
    modules = tmp_path / "lib" / "x86_64-linux-gnu" / "SoapySDR" / "modules0.8"
    modules.mkdir(parents=True)
    (modules / "libHackRFSupport.so").touch()
    root = {"SOAPY_SDR_ROOT": str(tmp_path)}
    told = sealed.Run([sys.executable, "-c", DOCTOR], tmp_path, soapy="", env=root).stdout
    assert re.search(r"^ok +USRP +gr-uhd", told, re.M)
    assert re.search(r"^ok +SoapySDR .*drivers: fake_soapy, hackrf$", told, re.M)
    assert re.search(r"^absent +RTL-SDR .*\n +cure +sudo apt install .*module-rtlsdr$", told, re.M)
    assert re.search(r"^ok +KrakenSDR", told, re.M)
    assert not re.search("^absent +HackRF", told, re.M)
    assert "libgnuradio-runtime" in told
    assert not re.search("libuhd|libSoapySDR", told)
