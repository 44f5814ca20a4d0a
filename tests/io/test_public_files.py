"""Real files, each against its own first or last line and the count in its description."""

import numpy as np
import pandas as pd
import pytest

import bnbridge as bb
from bnbridge.hazards.rain import annual_maxima
from bnbridge.io.csi import read_results
from bnbridge.io.peaks import read_peaks

G = 9.80665


@pytest.mark.parametrize(
    ("name", "shape", "column", "first"),
    [
        ("npbn/Concrete_vehicle_bridge_column.csv", (3574, 21), "MaxP", -7033.92509792),
        ("npbn/Samp_based_Case_6.csv", (1416, 18), "U3", -1.5373e-4),
        ("npbn/cities.csv", (329, 9), "climate", 521),
        ("columns/aci369_circular.csv", (172, 51), "Section diameter D", 15.748),
        ("columns/aci369_rectangular.csv", (326, 59), "f'c", 3132),
        ("reliability/otbenchmark_methods_table.csv", (26, 7), "Exact", 0.000784),
        ("reliability/otbenchmark_monte_carlo_reference.csv", (26, 8), "Time", 300.0113410949707),
        ("hydrology/conagua_daily_01001_excerpt.txt", (15, 5), "TMAX", 20.2),
        ("hydrology/usgs_peaks_01594440.rdb", (20, 13), "gage_ht", 11.9),
    ],
)
def test_tables_with_names(public, name, shape, column, first):
    table = bb.read_table(public / name)
    assert (table.shape, table[column][0]) == (shape, first)


@pytest.mark.parametrize(
    ("name", "shape", "separator"),
    [
        ("analysis-exports/opensees_node_disp.out", (8001, 4), None),
        ("analysis-exports/opensees_base_reaction.out", (8001, 4), None),
        ("scour/usgs_field_pier_scour.csv", (1152, 6), ","),
        ("npbn/UNINET_BN_Rank_corr_mat.txt", (18, 18), None),
    ],
)
def test_tables_without_names(public, name, shape, separator):
    table = bb.read_table(public / name, names=[f"x{k}" for k in range(shape[1])])
    assert table.shape == shape
    np.testing.assert_array_equal(table, np.loadtxt(public / name, delimiter=separator))


def test_sap2000_mode_shapes(public):
    path = public / "analysis-exports/sap2000_joint_displacements_modal.xlsx"
    assert bb.read_table(path, sheet="Joint Displacements").shape == (1212, 11)
    with pytest.raises(bb.FileError, match="only mode shapes"):
        read_results(path, element=101)
    modes = read_results(path, element=101, cases="modal", each_step=True)
    assert (modes.shape, modes.loc["MODAL 12", "U3"]) == ((12, 6), -97.585099)
    assert modes.attrs["labels"]["U3"] == "U3 [mm]"


def test_etabs_reactions(public):
    path = public / "analysis-exports/etabs_joint_reactions.xlsx"
    with pytest.raises(bb.InputError, match="Give `element` by column"):
        read_results(path, element=3)  # one joint's label, and another's name
    joint = read_results(path, element={"Unique Name": 3})
    assert (joint.shape, joint.loc["Dead", "FZ"]) == ((9, 6), 574.2706542068981)
    peer = pd.read_excel(path, header=1, skiprows=[2], engine="calamine")
    rows = peer[(peer["Unique Name"] == 3) & (peer["Output Case"] == "G+psiQ + EQX + 0.3EQY")]
    assert (len(peer), len(rows)) == (1323, 2)
    assert joint.loc["G+psiQ + EQX + 0.3EQY", "FX"] == max(rows["FX"], key=abs)
    with pytest.raises(bb.InputError, match="is an envelope"):
        read_results(path, element={"Label": 1}, concurrent_with="FZ")
    assert len(bb.read_table(path, sheet="Objects and Elements - Joints")) == 637
    with pytest.raises(bb.FileError, match="describes a model"):
        read_results(path, sheet="Objects and Elements - Joints")


def test_mon_trucks(public):
    with pytest.warns(bb.BnbridgeWarning, match="1 of 5,000 .* first number 1,350"):
        trucks = bb.read_trucks(public / "wim/btls_garage_5000.mon.txt")
    assert len(trucks) == 4999
    assert trucks.loads[0, :4] / G == pytest.approx([4.4, 4.8, 4.3, 0])
    assert trucks.spacings[0, :3] == pytest.approx([5.5, 1.25, 0])
    assert trucks.weight.max() / G == pytest.approx(91.4, abs=0.05)
    stream = public / "wim/btls_generated_traffic.mon.txt"
    assert (len(bb.read_trucks(stream)), len(bb.read_trucks(stream, axles=2))) == (9427, 8600)


def test_rain(public):
    rain = bb.read_rain(public / "hydrology/conagua_daily_01001_excerpt.txt")
    assert (len(rain), str(rain.index[-1].date()), rain.sum()) == (15, "1878-01-15", 0)
    path = public / "hydrology/clicom_sinaloa_daily_rain.xlsx"
    for sheet, days, missing in [("Yecorato", 18_809, 1012), ("Jaina", 27_088, 1131)]:
        rain = bb.read_rain(path, sheet=sheet)
        assert (len(rain), rain.isna().sum()) == (days, missing)
    assert rain["1942-01-02"] == 0.7
    assert 2016 in annual_maxima(rain).attrs["incomplete"]  # it ends in February


def test_usgs_peaks(public):
    wabash = read_peaks(public / "hydrology/usgs_peaks_03335500.rdb")
    assert (len(wabash), wabash.loc[1928, "date"]) == (116, "1927-12-02")
    assert wabash.loc[1913, "discharge"] == pytest.approx(190_000 * 0.3048**3)
    assert "regulation or diversion: 52 years from 1968" in wabash.attrs["notes"][0]
    patuxent = read_peaks(public / "hydrology/usgs_peaks_01594440.rdb")
    assert (list(patuxent.index), patuxent.loc[2002, "codes"]) == ([*range(2000, 2020)], "2,5,8")
