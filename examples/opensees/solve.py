"""The same pier as an external program: `python solve.py pier-input.txt` prints its responses."""

import json
import sys
from pathlib import Path

from pier import pier

for name, value in pier(json.loads(Path(sys.argv[1]).read_text())).items():
    print(f"{name} = {value}")
