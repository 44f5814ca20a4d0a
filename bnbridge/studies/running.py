"""Running a study."""

import warnings
from collections.abc import Callable, Mapping
from dataclasses import replace

from bnbridge.errors import BnbridgeWarning, StudyError
from bnbridge.io.files import PathLike
from bnbridge.studies.loading import load_study
from bnbridge.studies.study import Context, Study, StudyResult


def run_study(
    study: PathLike | Study,
    *,
    runs: int | None = None,
    seed: int | None = None,
    settings: Mapping[str, object] | None = None,
    progress: Callable[[str, float], None] | None = None,
) -> StudyResult:
    """Run a study file or a bundled example, with `settings` like ``{"column.diameter": 0.9}``."""
    changes = {
        key: value for key, value in {"runs": runs, "seed": seed}.items() if value is not None
    }
    if not isinstance(study, Study):
        study = load_study(study, settings={**(settings or {}), **changes})
    elif settings or changes:
        raise StudyError("This study is already loaded. Give its settings to `load_study`.")
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always", BnbridgeWarning)
        result = study.run(Context(progress=progress) if progress else Context())
    distinct = {str(each.message): each.category for each in caught}
    for message, category in distinct.items():
        warnings.warn(message, category, stacklevel=2)
    ours = [text for text, category in distinct.items() if issubclass(category, BnbridgeWarning)]
    return replace(result, warnings=tuple(ours))
