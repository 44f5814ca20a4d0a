"""A user's own table of runs, from any program."""

from bnbridge.studies.kinds.table.analysis import TableResult, TableStudy

STUDY = TableStudy

__all__ = ["STUDY", "TableResult", "TableStudy"]
