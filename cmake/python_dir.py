"""Print the folder for Python packages below the prefix given, always three levels deep.

It is one that this interpreter searches, if the prefix has one. Debian's, for example, searches
lib/python3/dist-packages in /usr, but lib/python3.11/dist-packages in /usr/local.
"""

import site
import sys
from pathlib import Path

prefix = Path(sys.argv[1]).resolve()
searched = [Path(path).resolve() for path in [*site.getsitepackages(), site.getusersitepackages()]]
below = [path.relative_to(prefix) for path in searched if path.parent.parent.parent == prefix]
print(below[0] if below else "lib/python{}.{}/site-packages".format(*sys.version_info))
