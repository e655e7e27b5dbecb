"""Finding a study: a file, a bundled example or a dict."""

import os
from collections.abc import Mapping
from contextlib import suppress
from dataclasses import dataclass
from fnmatch import fnmatch
from pathlib import Path, PureWindowsPath
from typing import TYPE_CHECKING, Any

from quakesweep_engine.common import limits
from quakesweep_engine.common.errors import InputError, brief, located, unknown
from quakesweep_engine.common.paths import expanded

if TYPE_CHECKING:
    from quakesweep_engine.checking.check import Checked

StudyLike = str | os.PathLike[str] | Mapping[str, Any]

_STUDY_FILES = ("*.yaml", "*.yml", "*.json")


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
    path = expanded(text)
    data = file_bytes(path, limits.BODY_BYTES)
    with located(text):
        return Written(load(data), path.parent, path.stem)


def refuse_if_an_input(file: Path) -> None:
    """A store does not know its files, and tower.csv is as likely a name for its table as for its export."""
    folders = {Path.cwd(), *file.absolute().parents[:2]} if file.is_file() else ()
    for study in (each for folder in folders for files in _STUDY_FILES for each in folder.glob(files)):
        if file.resolve() in _files_named(study, file.name):
            raise InputError(f"{file} is read by the study {study.name}, so choose another name")


def _files_named(study: Path, name: str) -> list[Path]:
    """Its files of this name, written out or by a pattern, if it is a study."""
    from quakesweep_engine.study.loading import load, words_in
    from quakesweep_engine.study.sources import file_bytes, paths_of

    with suppress(ValueError, OSError):
        data = load(file_bytes(study, limits.BODY_BYTES))
        if isinstance(data, dict) and "model" in data:
            ends = {each: PureWindowsPath(each).name for each in words_in(data)}
            written = (each for each, end in ends.items() if end == name or fnmatch(name, end))
            return [path.resolve() for each in written for path in paths_of(each, study.parent)]
    return []


def examples() -> dict[str, str]:
    paths = sorted((Path(__file__).parent / "examples").glob("*.yaml"))
    return {path.stem: path.read_text(encoding="utf-8") for path in paths}


def example(name: str) -> str:
    if name not in examples():
        raise unknown("example", name, examples())
    return examples()[name]
