"""A pier under trucks and scour (Chavarría Álvarez, c. 2022)."""

from bnbridge.studies.kinds.pier.analysis import PierResult, PierStudy

STUDY = PierStudy

__all__ = ["STUDY", "PierResult", "PierStudy"]
