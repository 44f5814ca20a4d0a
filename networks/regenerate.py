"""Write the reference networks and the runs that they were fitted to.

Run ``python networks/regenerate.py``.
"""

from pathlib import Path

import bnbridge as bb
from bnbridge.io.csv_export import to_csv
from bnbridge.io.files import write_files

ROOT = Path(__file__).resolve().parent.parent

if __name__ == "__main__":
    result = bb.run_study("pier-scour")
    bb.save(result.network, ROOT / "networks/pier-scour.json")
    write_files({ROOT / "datasets/pier-scour.csv": to_csv(result.responses)})
