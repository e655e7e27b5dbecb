"""Finding a study: a file, a bundled example or a dict."""

import json
import os
import re
from collections.abc import Mapping
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING, Any

from quakesweep_engine.common import limits
from quakesweep_engine.common.errors import InputError, brief, located, unknown

if TYPE_CHECKING:
    from quakesweep_engine.checking.check import Checked

StudyLike = str | os.PathLike[str] | Mapping[str, Any]

_SUFFIXES = ("*.yaml", "*.yml", "*.json")


@dataclass(frozen=True)
class Written:
    data: Any
    folder: Path  # that its record files are relative to
    stem: str

    def checked(self) -> "Checked":
        from quakesweep_engine.checking.check import check

        return check(self.data, self.folder)


def find_study(study: StudyLike) -> Written:
    from quakesweep_engine.study.loading import load, plain
    from quakesweep_engine.study.sources import file_bytes

    if isinstance(study, Mapping):
        return Written(plain(study), Path(), "study")
    if not isinstance(study, str | os.PathLike):
        raise InputError(f"a study is a path, example:NAME or a dict; found {brief(study)}")
    text = os.fspath(study)
    if text.startswith("example:"):
        name = text.removeprefix("example:")
        return Written(load(example(name).encode()), Path(), name)
    path = Path(text).expanduser()
    data = file_bytes(path, limits.BODY_BYTES)
    with located(text):
        return Written(load(data), path.parent, path.stem)


def refuse_if_an_input(file: Path) -> None:
    """A store does not know its files, and tower.csv is as likely a name for its table as for its export."""
    named = re.compile(rf'["/\\]{re.escape(file.name)}"')
    folders = {Path.cwd(), *file.absolute().parents[:2]} if file.is_file() else ()
    for path in (each for folder in folders for suffix in _SUFFIXES for each in folder.glob(suffix)):
        study = None
        with suppress(InputError, OSError):
            study = find_study(path).data
        if (
            isinstance(study, dict)
            and "model" in study
            and named.search(json.dumps(study, ensure_ascii=False))
        ):
            raise InputError(f"{file} is read by the study {path.name}, so choose another name")


def examples() -> dict[str, str]:
    paths = sorted((Path(__file__).parent / "examples").glob("*.yaml"))
    return {path.stem: path.read_text(encoding="utf-8") for path in paths}


def example(name: str) -> str:
    if name not in examples():
        raise unknown("example", name, examples())
    return examples()[name]
