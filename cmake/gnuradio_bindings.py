"""Print the path of GNU Radio's own bindings, or nothing if this interpreter cannot load them."""

import subprocess
import sys

PROBE = "from gnuradio.gr import gr_python; print(gr_python.__file__)"

commands = [[sys.executable]]
if "wheel" in sys.argv[1:]:
    # Wheel builders hide the system's packages, through PYTHONPATH or in a venv of their own.
    commands.append([sys._base_executable, "-I"])

for command in commands:
    probe = subprocess.run([*command, "-c", PROBE], capture_output=True, text=True)
    if probe.returncode == 0:
        print(probe.stdout.splitlines()[-1])
        break
