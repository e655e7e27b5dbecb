"""A place to keep files: a directory, or a prefix in an object store."""

import os
import shutil
import time
import uuid
from abc import ABC, abstractmethod
from collections.abc import Callable, Iterable, Iterator, Mapping
from concurrent.futures import ThreadPoolExecutor
from contextlib import AbstractContextManager, contextmanager, suppress
from pathlib import Path
from typing import TypeVar

from quakesweep_engine.common.errors import InputError
from quakesweep_engine.common.paths import expanded

WRITES_AT_ONCE = 8  # each waits for the disk, or the bucket

A = TypeVar("A")
B = TypeVar("B")


class InUse(InputError):
    """Another process holds the lock."""

    def __init__(self, url: str) -> None:
        super().__init__(f"{url} is in use by another quakesweep process")


class Folder(ABC):
    """Keys are relative and use slashes. Every failure of the medium is an OSError."""

    url: str
    options: dict[str, object]  # what fsspec needs to open `url`

    @abstractmethod
    def child(self, key: str) -> "Folder": ...

    @abstractmethod
    def read(self, key: str) -> bytes | None: ...

    @abstractmethod
    def write(self, key: str, data: bytes) -> None:
        """Whole or not at all, and durable on return. It makes no directory: deleted stays deleted."""

    @abstractmethod
    def names(self, key: str = "") -> list[str]:
        """What lies directly under a key; nothing if it does not exist."""

    @abstractmethod
    def make(self, keys: Iterable[str]) -> None:
        """Directories, with their parents."""

    @abstractmethod
    def delete(self, key: str = "") -> None:
        """A file or a tree, if it exists."""

    @abstractmethod
    def lock(self, key: str) -> AbstractContextManager[None]:
        """Raises InUse while another holds it. A killed holder's lock lapses by itself."""

    def write_all(self, files: Mapping[str, bytes]) -> None:
        """In no set order."""
        with ThreadPoolExecutor(WRITES_AT_ONCE) as pool:
            list(pool.map(self.write, files, files.values()))

    def map(self, use: Callable[[A], B], items: Iterable[A]) -> Iterator[B]:
        """For a function that uses the folder: several at once, where that is quicker."""
        return map(use, items)


def folder_at(location: str | os.PathLike[str], options: dict[str, object] | None = None) -> Folder:
    url = os.fspath(location)
    if "://" not in url or url.startswith("file://"):
        return LocalFolder(expanded(url.removeprefix("file://")).absolute())
    from quakesweep_storage.remote import RemoteFolder

    return RemoteFolder(url, options or {})


def confined(key: str) -> str:
    """The key, if it cannot lead out of a folder on any system."""
    if key and (any(sign in key for sign in "\\:\0") or {"", ".", ".."} & set(key.split("/"))):
        raise InputError(f"{key!r} is not a key within the store")
    return key


class LocalFolder(Folder):
    def __init__(self, path: Path) -> None:
        self._path, self.url, self.options = path, str(path), {}

    def child(self, key: str) -> Folder:
        return LocalFolder(self._at(key))

    def read(self, key: str) -> bytes | None:
        try:
            return self._at(key).read_bytes()
        except (FileNotFoundError, NotADirectoryError, IsADirectoryError):
            return None

    def write(self, key: str, data: bytes) -> None:
        path = self._at(key)
        partial = path.with_name(f"{uuid.uuid4().hex}.partial")
        try:
            with partial.open("wb") as file:
                file.write(data)
                file.flush()
                os.fsync(file.fileno())
            _patiently(lambda: partial.replace(path))
        except BaseException:
            partial.unlink(missing_ok=True)
            raise
        _sync(path.parent)

    def names(self, key: str = "") -> list[str]:
        try:
            return os.listdir(self._at(key))
        except FileNotFoundError:
            return []

    def make(self, keys: Iterable[str]) -> None:
        paths = [self._at(key) for key in keys]
        new = {each for path in paths for each in (path, *path.parents) if not each.exists()}
        for path in paths:
            path.mkdir(parents=True, exist_ok=True)
        for parent in {path.parent for path in new}:
            _sync(parent)

    def delete(self, key: str = "") -> None:
        path = self._at(key)
        with suppress(FileNotFoundError):
            _patiently(lambda: shutil.rmtree(path) if path.is_dir() else path.unlink())

    @contextmanager
    def lock(self, key: str) -> Iterator[None]:
        from filelock import FileLock, Timeout

        try:
            held = FileLock(self._at(key), blocking=False, thread_local=False).acquire()
        except Timeout:
            raise InUse(self.url) from None
        with held:
            yield

    def _at(self, key: str) -> Path:
        return self._path / confined(key)


def _patiently(change: Callable[[], object]) -> None:
    """Windows refuses to replace or delete a file in the moment that another reads it."""
    for pause in (0.01, 0.05, 0.2, 0.5):
        with suppress(PermissionError):
            change()
            return
        time.sleep(pause)
    change()


def _sync(directory: Path) -> None:
    """A rename is durable only once its directory is. Windows cannot open one, and journals it anyway."""
    if os.name == "posix":
        descriptor = os.open(directory, os.O_RDONLY)
        try:
            os.fsync(descriptor)
        finally:
            os.close(descriptor)
