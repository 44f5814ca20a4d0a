"""The files that a study leaves."""

import importlib
import json
import shutil
from datetime import datetime
from pathlib import Path

from bnbridge import __version__
from bnbridge.errors import FileError
from bnbridge.io.csv_export import to_csv
from bnbridge.io.files import PathLike, write_files
from bnbridge.io.json_export import plain_data
from bnbridge.io.network_file import to_json
from bnbridge.report import kinds
from bnbridge.report.decision import decision_sections
from bnbridge.report.display import Display
from bnbridge.report.document import Section, render
from bnbridge.report.style import report_style
from bnbridge.studies.study import StudyResult

FORMAT = "bnbridge-results"
VERSION = 1


def write_results(result: StudyResult, folder: PathLike) -> list[Path]:
    """Write responses.csv, network.json, scenarios.csv, results.json and report.html.

    Runs that gave no result go into failed-runs.csv. Different files of those names that are
    already there are kept, under ``earlier/``.
    """
    failed = Path(folder, "failed-runs.csv")
    texts = {} if result.failed_runs is None else {failed: to_csv(result.failed_runs)}
    texts |= {
        Path(folder, "responses.csv"): to_csv(result.responses),
        Path(folder, "network.json"): to_json(result.network),
        Path(folder, "scenarios.csv"): to_csv(result.scenarios),
        Path(folder, "results.json"): _results_json(result),
        Path(folder, "report.html"): report_html(result),
    }
    write_keeping_earlier(Path(folder), texts, stale=[failed])
    return list(texts)


def write_keeping_earlier(folder: Path, texts: dict[Path, str], *, stale: list[Path]) -> None:
    """Write `texts`, and remove those of `stale` that are not among them. Nothing is lost."""
    _keep_earlier(folder, dict.fromkeys(stale, "") | texts)
    write_files(texts)
    for path in stale:
        if path not in texts and path.is_file():
            path.unlink()


def report_html(result: StudyResult) -> str:
    """A study's report, as one self-contained page."""
    study = result.study
    module = importlib.import_module(f"{kinds.__name__}.{study.kind.replace('-', '_')}")
    with report_style():
        sections = module.sections(result, Display(result.network.labels, study.report.units))
        if study.decision and result.decision:
            sections = [*decision_sections(study.decision, result.decision), *sections]
        if result.warnings:
            sections = [Section("Warnings", [result.warnings]), *sections]
        return render(study.title, result.summary, sections)


def _results_json(result: StudyResult) -> str:
    document = {
        "format": FORMAT,
        "version": VERSION,
        "bnbridge": __version__,
        "summary": result.summary,
        "warnings": result.warnings,
        **result.results,
        "study": result.study.entries,
    }
    return json.dumps(plain_data(document), indent=2, ensure_ascii=False, default=str) + "\n"


def _keep_earlier(folder: Path, texts: dict[Path, str]) -> None:
    present = [path for path in texts if path.is_file()]
    try:
        if any(path.read_bytes() != texts[path].encode() for path in present):
            written = datetime.fromtimestamp(max(path.stat().st_mtime for path in present))
            earlier = folder / "earlier" / f"{written:%Y-%m-%d-%H%M%S-%f}"
            earlier.mkdir(parents=True, exist_ok=True)
            for path in present:
                shutil.copy2(path, earlier)
    except OSError as error:
        raise FileError(
            f"The earlier results in {folder} cannot be kept: {error.strerror}. Choose another "
            "folder."
        ) from None
