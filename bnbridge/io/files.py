"""Reading and writing whole files, so that a failure leaves nothing half done."""

import codecs
import os
import uuid
from collections.abc import Mapping
from pathlib import Path
from typing import TypeAlias

from bnbridge.errors import FileError

PathLike: TypeAlias = str | os.PathLike[str]


def read_bytes(path: PathLike) -> bytes:
    """The content of a file."""
    try:
        return Path(path).read_bytes()
    except OSError as error:
        raise FileError(f"{path} cannot be read: {error.strerror}. Check the path.") from None


def read_text(path: PathLike) -> str:
    """The text of a file in UTF-8, UTF-16 or Windows-1252, with its lines ended by newlines."""
    content = read_bytes(path)
    wide = content.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE))
    for encoding in ("utf-16",) if wide else ("utf-8-sig", "cp1252"):
        try:
            return content.decode(encoding).replace("\r\n", "\n").replace("\r", "\n")
        except UnicodeDecodeError:
            continue
    raise FileError(f"{path} is not text in a known encoding. Save it as UTF-8.")


def write_files(texts: Mapping[Path, str]) -> None:
    """Write each text to its path. None is put in place until all are safely on disk."""
    drafts = {path: path.with_name(f".{path.name}.{uuid.uuid4().hex[:8]}") for path in texts}
    try:
        for path, draft in drafts.items():
            if path.is_dir():
                raise FileError(f"{path} is a folder. Give the name of a file.")
            path.parent.mkdir(parents=True, exist_ok=True)
            with draft.open("w", encoding="utf-8", newline="") as file:
                file.write(texts[path])
                file.flush()
                os.fsync(file.fileno())
        for path, draft in drafts.items():
            draft.replace(path)
    except OSError as error:
        raise FileError(
            f"{path} cannot be written: {error.strerror}. Free some space or choose another place."
        ) from None
    finally:
        for draft in drafts.values():
            if draft.exists():
                draft.unlink()
