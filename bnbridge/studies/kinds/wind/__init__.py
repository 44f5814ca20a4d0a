"""A structure under wind, from a few analyses at chosen speeds."""

from bnbridge.studies.kinds.wind.analysis import WindResult, WindStudy

STUDY = WindStudy

__all__ = ["STUDY", "WindResult", "WindStudy"]
