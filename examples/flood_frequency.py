"""What is the 100-year flood at my gauge, and how much does it depend on the distribution?"""

from pathlib import Path
from tempfile import TemporaryDirectory

from scipy import stats

import bnbridge as bb

# Sixty made-up years, saved as a spreadsheet in Spanish would. A USGS file is read the same way.
flows = stats.genextreme(-0.1, 900, 300).rvs(60, random_state=1)
rows = [f"{year};{flow:.1f}".replace(".", ",") for year, flow in enumerate(flows, start=1961)]
with TemporaryDirectory() as folder:
    record = Path(folder, "gauge.csv")
    record.write_text("\n".join(["Año;Gasto (m3/s)", *rows]), encoding="cp1252")
    peaks = bb.read_peaks(record)

fits = bb.fit_distributions(peaks["discharge"], ["gev", "gumbel", "log-pearson3"], by="aic")
print(bb.compare_fits(fits, [10, 100]).round(2).to_string())
