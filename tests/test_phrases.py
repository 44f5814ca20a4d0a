import pytest

import bnbridge as bb
from bnbridge.phrases import Phrase


@pytest.mark.parametrize(
    ("phrase", "text"),
    [
        (Phrase(1.35e-3, basis="year"), "Pf = 1.35e-03 per year, β = 3.00"),
        (Phrase(1.349e-3, digits=2), "Pf = 1.3e-03, β = 3.00"),
        (Phrase(1e-12, True, "flood"), "Pf < 1.0e-12 per flood, β > 7.03"),
        (Phrase(0.5), "Pf = 5.00e-01, β = 0.00"),
        (Phrase(1.0, basis="year"), "Pf = 1.00e+00 per year"),
    ],
)
def test_a_probability_is_worded_with_its_basis_and_index(phrase, text):
    assert str(phrase) == text


@pytest.mark.parametrize("bound", [False, True])
def test_a_result_opens_with_its_phrase(bound):
    pf = bb.FailureProbability(
        probability=2e-5, interval=(0, 3e-5), method="", evaluations=1, is_upper_bound=bound
    )
    assert str(pf).startswith(f"{Phrase.of(pf)} (")
