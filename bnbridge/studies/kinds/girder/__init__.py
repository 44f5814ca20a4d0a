"""A girder under trucks: reliability, safety factors and load rating.

After Téllez García (2005) and Vanegas Herrera (2013).
"""

from bnbridge.studies.kinds.girder.analysis import GirderStudy
from bnbridge.studies.kinds.girder.result import GirderResult

STUDY = GirderStudy

__all__ = ["STUDY", "GirderResult", "GirderStudy"]
