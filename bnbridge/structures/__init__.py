"""Sections and frames, on arrays. Units are kN, m and MPa, and compression is positive."""

from bnbridge.structures.sections import CircularSection

__all__ = ["CircularSection"]
