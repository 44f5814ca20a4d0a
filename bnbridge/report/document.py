"""The parts of a report, and the one self-contained page that they make."""

import base64
import warnings
from collections.abc import Sequence
from dataclasses import dataclass
from io import BytesIO
from typing import Any

import jinja2
import pandas as pd
from matplotlib.figure import Figure

from bnbridge import __version__
from bnbridge.report.typesetting import is_text, number, prose


@dataclass(frozen=True)
class Picture:
    """A figure, with a caption that says how to read it."""

    figure: Figure
    caption: str

    @property
    def source(self) -> str:
        """The figure as an SVG data address. As an image, nothing in it can run."""
        buffer = BytesIO()
        with warnings.catch_warnings():
            warnings.filterwarnings("ignore", "Glyph .* missing")  # a box stands in for the letter
            self.figure.savefig(buffer, format="svg", dpi=150, metadata={"Date": None})
        return "data:image/svg+xml;base64," + base64.b64encode(buffer.getvalue()).decode()


@dataclass(frozen=True)
class Grid:
    """A table with its index. A `folded` one is shown on request, under its caption."""

    table: pd.DataFrame
    caption: str = ""
    folded: bool = False


@dataclass(frozen=True)
class Command:
    """A line to type in a terminal."""

    line: str


@dataclass(frozen=True)
class Section:
    """A heading over paragraphs (text), lists (tuples of text), pictures, tables and commands."""

    title: str
    blocks: Sequence[str | tuple[str, ...] | Picture | Grid | Command]


def panels(columns: int = 1, rows: int = 1, *, height: float = 3.2, **options: Any) -> Any:
    """A page-wide figure, and its axes in a flat array."""
    figure = Figure(figsize=(9, height * rows), layout="constrained")
    return figure, figure.subplots(rows, columns, squeeze=False, **options).ravel()


def render(title: str, summary: Sequence[str], sections: Sequence[Section]) -> str:
    """The HTML of a report. Every text in it is escaped."""
    environment = jinja2.Environment(
        loader=jinja2.PackageLoader("bnbridge.report"), autoescape=True, trim_blocks=True
    )
    environment.filters |= {"number": number, "prose": prose, "is_text": is_text}
    template = environment.get_template("report.html")
    return template.render(title=title, summary=summary, sections=sections, version=__version__)
