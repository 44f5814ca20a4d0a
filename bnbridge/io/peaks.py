"""Annual peak flows."""

from io import StringIO

import pandas as pd

from bnbridge.io.files import PathLike, read_text


def read_peaks(path: PathLike) -> pd.DataFrame:
    """A USGS peak-flow file by water year: `discharge` in m³/s, `date` and `codes`."""
    table = pd.read_csv(StringIO(read_text(path)), sep="\t", comment="#", dtype=str)[1:]
    year = table["peak_dt"].str[:4].astype(int) + (table["peak_dt"].str[5:7] >= "10")
    columns = {
        "discharge": table["peak_va"].astype(float) * 0.3048**3,
        "date": table["peak_dt"],
        "codes": table["peak_cd"].fillna(""),
    }
    peaks = pd.DataFrame(columns).set_axis(pd.Index(year, name="water_year")).dropna()
    peaks.attrs["notes"] = ()
    return peaks
