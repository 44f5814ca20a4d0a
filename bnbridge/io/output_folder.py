"""A folder of results: the files that are read back, and writing without loss."""

import json
import shutil
from collections.abc import Mapping
from datetime import datetime
from pathlib import Path
from typing import Any

from bnbridge import __version__
from bnbridge.errors import FileError
from bnbridge.io.files import PathLike, read_text, write_files
from bnbridge.io.json_export import plain_data

NETWORK, RESULTS = "network.json", "results.json"
FORMAT = "bnbridge-results"
VERSION = 1


def network_path(source: PathLike) -> Path:
    """A network's file, given that file or the folder of results that holds it."""
    return Path(source, NETWORK) if Path(source).is_dir() else Path(source)


def results_text(results: Mapping[str, Any]) -> str:
    """The text of results.json."""
    document = {"format": FORMAT, "version": VERSION, "bnbridge": __version__, **results}
    return json.dumps(plain_data(document), indent=2, ensure_ascii=False, default=str) + "\n"


def stored_results(folder: PathLike) -> dict[str, Any]:
    """What results.json holds; nothing if `folder` has none."""
    path = Path(folder, RESULTS)
    if not path.is_file():
        return {}
    try:
        document = json.loads(read_text(path))
    except (ValueError, RecursionError):
        document = None
    if isinstance(document, dict) and document.get("version", VERSION) != VERSION:
        raise FileError(
            f"{path} has format version {document['version']!r}, and this bnbridge reads version "
            f"{VERSION}. Upgrade bnbridge."
        )
    if not (isinstance(document, dict) and isinstance(document.get("study"), dict)):
        raise damaged_results(folder)
    return document


def damaged_results(folder: PathLike) -> FileError:
    """The error for a results.json that cannot be understood."""
    return FileError(
        f"{Path(folder, RESULTS)} is not as a study wrote it. Run the study again, or give "
        f"{Path(folder, NETWORK)} alone."
    )


def require_folder(folder: Path) -> None:
    """Refuse, before any work is done, a folder that cannot be made."""
    if any(place.is_file() for place in (folder, *folder.parents)):
        raise FileError(f"{folder} cannot be a folder, because a file is in the way. Change --out.")


def write_keeping_earlier(folder: Path, texts: dict[Path, str], *, stale: list[Path]) -> None:
    """Write `texts`, and remove those of `stale` that are not among them. Nothing is lost."""
    _keep_earlier(folder, dict.fromkeys(stale, "") | texts)
    write_files(texts)
    for path in stale:
        if path not in texts and path.is_file():
            path.unlink()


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
