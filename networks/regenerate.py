"""Write the reference network and its runs: ``python networks/regenerate.py``.

pier-scour.csv is a sample of the true distributions. The network was fitted to
pier-scour-tails.csv, whose inputs were widened on purpose.
"""

from pathlib import Path

import bnbridge as bb
from bnbridge.io.csv_export import to_csv
from bnbridge.io.files import write_files

ROOT = Path(__file__).resolve().parent.parent

if __name__ == "__main__":
    result = bb.run_study("pier-scour")
    bb.save(result.network, ROOT / "networks/pier-scour.json")
    tables = {"pier-scour": result.responses, "pier-scour-tails": result.network.runs}
    write_files({ROOT / f"datasets/{name}.csv": to_csv(table) for name, table in tables.items()})
