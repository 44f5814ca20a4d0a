"""Rain, peaks, trucks and analysis results, in small files of our own."""

import numpy as np
import pandas as pd
import pytest

import bnbridge as bb
from bnbridge.hazards.rain import annual_maxima, wet_days
from bnbridge.io.csi import join_inputs, read_results
from bnbridge.io.peaks import read_peaks

G = 9.80665


@pytest.fixture
def file(tmp_path):
    def write(text):
        (path := tmp_path / "record.txt").write_text(text, encoding="cp1252")
        return path

    return write


@pytest.mark.parametrize(
    "text",
    [
        "date,rain [mm/day]\n2020-01-12,25.4\n2020-01-14,0\n",
        "Fecha;Tmax;Precipitación (mm)\n14/01/2020;20;0\n12/01/2020;21,5;25,4\n",
        "Date,PRCP [in]\n1/12/2020,1\n1/13/2020,NA\n1/14/2020,0\n",
        "date,mm\n12 ene 2020,25.4\n14-Jan-2020,0\n14-Jan-2020,0\n",
        "date,rain_in\n2020-01-12,1\n2020-01-14,0\n",
        "date,mm\n20200112,25.4\n20200114,0\n",
        "date,mm\n43842,25.4\n43844,0\n",
        "Día,MES,Año,Datos\n12,1,2020,25.4\n14,1,2020,0\n30,2,2020,null\n",
        "ESTACION  : 1\nLATITUD   : 024.807°\n\n           PRECIP  EVAP   TMAX   TMIN\n"
        "  FECHA     (MM)   (MM)   (°C)   (°C)\n12/01/2020  25.4  Nulo  24  12\n"
        "14/01/2020  0  Nulo  26  16\n--------------\n",
        "FECHA      PRECIP EVAP\n           (mm)   (mm)\n2020-01-12 25.4 NULO\n2020-01-14 0 3\n",
    ],
)
def test_rain_in_any_layout(file, text):
    rain = bb.read_rain(file(text))
    assert str(rain.index[0].date()) == "2020-01-12"
    np.testing.assert_allclose(rain, [25.4, np.nan, 0])


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("date,mm\n01/02/2020,1\n02/02/2020,2\n", "Set `dates`"),
        ("date,mm\n13/02/20,1\n", "four digits"),
        ("date,mm\n2020-02-30,1\n", "Row 1 .* not a day"),
        ("date,mm\n2020-02-03,1\n2020-02-03,2\n", "different values for 2020-02-03"),
        ("date,a,b\n2020-02-03,1,2\n", "`column`"),
        ("date,mm\n2020-02-03,1\n2020-02-04,2\n2020-02-05,inap\n", "'inap' in row 3"),
    ],
)
def test_doubtful_rain_is_refused(file, text, message):
    with pytest.raises(bb.FileError, match=message):
        bb.read_rain(file(text))


def test_rain_options_and_codes(file):
    path = file("date,a,b\n01/02/2020,1,-99.9\n01/03/2020,2,1\n")
    with pytest.warns(bb.BnbridgeWarning, match="first -99.9 mm on 2020-01-02"):
        rain = bb.read_rain(path, column="B", dates="month-first")
    np.testing.assert_equal(rain.to_numpy(), [np.nan, 1])


def test_season_moving_mean_and_annual_maxima():
    rain = pd.Series(0.0, pd.date_range("2001-01-01", "2003-03-01"))
    rain[pd.to_datetime(["2001-02-01", "2001-06-10", "2001-06-11", "2002-07-01"])] = 90, 10, 30, 8
    assert wet_days(rain, months=[6], mean_of=2).tolist() == [5, 20, 15]
    assert annual_maxima(rain).to_dict() == {2001: 90, 2002: 8}
    summer = annual_maxima(rain, months=range(5, 11), mean_of=2)
    assert (summer.to_dict(), summer.attrs["incomplete"]) == ({2001: 20, 2002: 4}, (2003,))


def test_peaks_with_partial_dates_and_codes(file):
    rows = ["1897-00-00\t9000\t7,Bm", "1950-11-00\t100\tBd", "1952\t200", "1953-04-02\t\t"]
    rows += ["1954-09-30\t300\t2,4"]
    peaks = read_peaks(file("# USGS\npeak_dt\tpeak_va\tpeak_cd\n10d\t8s\t33s\n" + "\n".join(rows)))
    assert (peaks["discharge"] / 0.3048**3).to_dict() == pytest.approx(
        {1951: 100, 1952: 200, 1954: 300}
    )
    assert [note[-5:-1] for note in peaks.attrs["notes"]] == ["1953", "1897", "1954"]
    own = read_peaks(file("Año;Gasto (m3/s)\n1990;12,5\n1991;30\n"))
    assert own["discharge"].to_dict() == {1990: 12.5, 1991: 30}
    with pytest.raises(bb.FileError, match="two peaks for 1990"):
        read_peaks(file("year,Q\n1990,1\n1990,2\n"))


def test_trucks_by_unit_and_axle_count(file):
    rows = "2,5,10,,4.5\n3,6,9,9,4,1.3\n3,6,9,9,4,1.3\n"
    tonnes = bb.read_trucks(file("Axles,W1 [t],W2 [t],W3 [t],S1,S2\n" + rows))
    assert tonnes.weight / G == pytest.approx([15, 24, 24])
    path = file("axles,axle 1,axle 2,axle 3,spacing 1,spacing 2\n" + rows)
    with pytest.raises(bb.FileError, match="light for kN. Set `weight_unit`"):
        bb.read_trucks(path)
    three = bb.read_trucks(path, axles=[3, 4], weight_unit="kip", spacing_unit="yd")
    assert (len(three), three.offsets[0, -1]) == (2, pytest.approx(5.3 * 0.9144))
    with pytest.raises(bb.FileError, match="only with 2, 3"):
        bb.read_trucks(path, axles=9, weight_unit="t")


def test_implausible_trucks_are_counted(file):
    head = "gvw,w1,w2,w3,s1,s2\n" + "150,50,100,0,4,0\n" * 5
    bad = "140,50,0,90,4,1\n950,50,900,0,4,0\n150,50,100,0,0.1,0\n300,50,100,0,4,0\n"
    with pytest.warns(bb.BnbridgeWarning, match="4 of 9 .* first number 6"):
        assert len(bb.read_trucks(file(head + bad))) == 5
    with pytest.raises(bb.FileError, match="Check the units"):
        bb.read_trucks(file("w1,w2,s1\n5000,9000,4.5\n"))
    with pytest.raises(bb.FileError, match="long for metres"):
        bb.read_trucks(file("w1,w2,s1\n50,90,14.5\n"))


def test_a_mon_file_that_is_cut_short_is_refused(file):
    line = "        1 1 12020 0 0 1000 2 2 15000 80 4500111800 5000 450010000    0\n"
    assert bb.read_trucks(file(line * 2)).loads[1] / G == pytest.approx([5, 10])
    with pytest.raises(bb.FileError, match="Line 2"):
        bb.read_trucks(file(line + line[:63]))


FORCES = [(7, 0, "A", -10, 3), (7, 8, "A", -8, -5), (7, 0, "B", -20, 1), (8, 0, "A", -99, 99)]
TITLE = 'TABLE:  "ELEMENT FORCES - FRAMES"\n'
MODEL = 'TABLE:  "PROGRAM CONTROL"\n   ProgramName=SAP2000 _\n   CurrUnits="Tonf, m, C"\n\n'
PLAIN = TITLE + "Frame;Station;OutputCase;P;M3;ElemStation\nText;m;Text;Tonf;Tonf-m;m\n"
PLAIN += "".join("{};{};{};{},0;{};0\n".format(*row) for row in FORCES)
KEYED = MODEL + TITLE
KEYED += "".join(" Frame={} Station={} OutputCase={} _\n P={} M3={}\n".format(*r) for r in FORCES)


@pytest.mark.parametrize(
    "text",
    [PLAIN, KEYED + "\nEND TABLE DATA\n", "TABLE:  Joints\nJoint;X\nText;m\n1;0\n\n" + PLAIN],
)
def test_stations_reduce_to_the_largest_or_the_concurrent(file, text):
    path = file(text)
    largest = read_results(path, element=7)
    assert largest.to_dict("index") == {"A": {"P": -10, "M3": -5}, "B": {"P": -20, "M3": 1}}
    assert largest.attrs["labels"] == {"P": "P [Tonf]", "M3": "M3 [Tonf-m]"}
    concurrent = read_results(path, element="7", cases=["a*"], concurrent_with="M3")
    assert concurrent.to_dict("index") == {"A": {"P": -8, "M3": -5}}
    assert read_results(path, element={"frame": 7, "station": 0})["M3"].tolist() == [3, 1]
    with pytest.raises(bb.InputError, match="Choose one with `element`"):
        read_results(path)


def test_a_model_without_results_is_recognised(file):
    with pytest.raises(bb.FileError, match="describes a model"):
        read_results(file(MODEL + 'TABLE:  "JOINT COORDINATES"\n   Joint=1   XorR=0\n'))


def test_no_case_is_lost_in_joining(file):
    results = read_results(file(PLAIN), element=7)
    inputs = pd.DataFrame({"Case": ["b", "A", "C"], "W": [2, 1, 3]})
    assert join_inputs(results, inputs[:2])[["W", "P"]].to_numpy().tolist() == [[1, -10], [2, -20]]
    with pytest.raises(bb.InputError, match="'C' is without results"):
        join_inputs(results, inputs)
    with pytest.raises(bb.InputError, match="'A' is without inputs"):
        join_inputs(results, inputs[:1])
