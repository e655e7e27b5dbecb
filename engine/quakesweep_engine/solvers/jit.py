"""Compiling kernels, with a cache that never serves old code."""

import hashlib
import inspect
import logging
import os
import tempfile
import threading
from collections.abc import Callable
from functools import cache
from pathlib import Path
from typing import Any, TypeVar, cast

import numba
import platformdirs
from numba.core import event

F = TypeVar("F", bound=Callable[..., Any])

log = logging.getLogger(__name__)
_configuring = threading.Lock()
_labels: dict[object, str] = {}


def kernel(label: str, variant: object = "") -> Callable[[F], F]:
    """Compile at the first call, release the GIL, and keep the machine code on disk.

    A kernel that closes over constants names them in `variant`, which gives each its own cache file.
    It must not close over compiled functions, or the cache never hits.
    """

    def decorate(function: F) -> F:
        function.__qualname__ += "_" + hashlib.sha256(repr(variant).encode()).hexdigest()[:12]
        folder = _cache_folder(Path(inspect.getfile(function)).parent)
        with _configuring:  # numba reads this setting as it decorates; other code keeps its own
            theirs, numba.config.CACHE_DIR = numba.config.CACHE_DIR, folder or ""
            try:
                compiled = numba.njit(function, nogil=True, cache=bool(folder), error_model="numpy")
            finally:
                numba.config.CACHE_DIR = theirs
        _labels[compiled] = label
        return cast(F, compiled)

    return decorate


def inlined(function: F) -> F:
    """A piece of a kernel, compiled into each caller."""
    return cast(F, numba.njit(function, forceinline=True, error_model="numpy", _nrt=False))


@cache
def _cache_folder(package: Path) -> str | None:
    """numba watches a kernel's own file alone, so the folder is named for all the code that it can call."""
    sources = sorted({*package.glob("*.py"), *Path(__file__).parent.glob("*.py")})
    digest = hashlib.sha256(b"".join(source.read_bytes() for source in sources)).hexdigest()
    root = os.environ.get("QUAKESWEEP_CACHE") or platformdirs.user_cache_dir("quakesweep")
    folder = Path(root, f"{package.name}-{digest[:16]}")
    try:
        folder.mkdir(parents=True, exist_ok=True)
        tempfile.TemporaryFile(dir=folder).close()
    except OSError:
        log.warning("Cannot write to %s, so kernels are compiled at each start. Set QUAKESWEEP_CACHE.", root)
        return None
    return str(folder)


class _Announcer(event.Listener):  # type: ignore[misc]
    def on_start(self, compilation: Any) -> None:
        if label := _labels.get(compilation.data["dispatcher"]):
            log.info("Compiling %s. Later studies will reuse it.", label)

    def on_end(self, compilation: Any) -> None:
        pass


event.register("numba:compile", _Announcer())
