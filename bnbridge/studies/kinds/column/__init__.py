"""The safety that design codes give a short column (Ramos Alvarado, c. 1990)."""

from bnbridge.studies.kinds.column.analysis import ColumnResult, ColumnStudy

STUDY = ColumnStudy

__all__ = ["STUDY", "ColumnResult", "ColumnStudy"]
