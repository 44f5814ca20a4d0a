"""A study's folder of results, read back."""

import pytest
from scipy import stats

import bnbridge as bb
from bnbridge.io.output_folder import results_text, stored_results


def test_a_folder_stands_for_its_network(tmp_path):
    with pytest.raises(bb.FileError, match="network.json"):
        bb.load(tmp_path)
    bb.save(bb.Network.from_rank_correlations({"R": stats.norm(3)}), tmp_path / "network.json")
    assert bb.load(tmp_path).mean()["R"] == pytest.approx(3)


def test_results_of_a_later_version_are_refused(tmp_path):
    path, text = tmp_path / "results.json", results_text({"study": {"title": "Mine"}})
    assert stored_results(tmp_path) == {}
    path.write_text(text)
    assert stored_results(tmp_path)["study"] == {"title": "Mine"}
    path.write_text(text.replace('"version": 1', '"version": 2'))
    with pytest.raises(bb.FileError, match="Upgrade bnbridge"):
        stored_results(tmp_path)
