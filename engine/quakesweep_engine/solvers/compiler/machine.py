"""From LLVM text to a function that Python can call, by way of a cache on disk."""

import ctypes
import hashlib
import inspect
import logging
import os
import tempfile
from collections.abc import Callable
from contextlib import suppress
from functools import cache
from pathlib import Path
from typing import Any

import platformdirs

from quakesweep_engine.solvers.compiler import ordering

log = logging.getLogger(__name__)

_DIGEST = hashlib.sha256().digest_size
_loaded: list[Any] = []  # machine code lives as long as its engine


@cache
def cache_folder() -> Path | None:
    """One for each kind of processor, as machines may share a home folder."""
    import llvmlite

    root = os.environ.get("QUAKESWEEP_CACHE") or platformdirs.user_cache_dir("quakesweep")
    kind = hashlib.sha256(repr((llvmlite.__version__, _processor())).encode()).hexdigest()
    folder = Path(root, f"kernels-{kind[:16]}")
    try:
        folder.mkdir(parents=True, exist_ok=True)
        tempfile.TemporaryFile(dir=folder).close()
    except OSError:
        log.warning("Cannot write to %s, so kernels are compiled at each start. Set QUAKESWEEP_CACHE.", root)
        return None
    return folder


def compiled(source: str, label: str, arguments: list[Any]) -> Callable[..., None]:
    """The function `kernel` of the text. It releases the GIL while it runs."""
    import llvmlite.binding as llvm

    folder = cache_folder()
    name = hashlib.sha256((inspect.getsource(ordering) + source).encode()).hexdigest()[:32]
    path = folder and folder / name
    code = _kept(path) if path else None
    if code is None:
        log.info("Compiling %s.%s", label, " Later studies will reuse it." * bool(path))
        code = _machine_code(source)
        if path:
            _keep(path, code)
    engine = llvm.create_mcjit_compiler(llvm.parse_assembly(""), _target())
    engine.add_object_file(llvm.ObjectFileRef.from_data(code))
    engine.finalize_object()
    _loaded.append(engine)
    return ctypes.CFUNCTYPE(None, *arguments)(engine.get_function_address("kernel"))


def _machine_code(source: str) -> bytes:
    import llvmlite.binding as llvm

    module = llvm.parse_assembly("\n".join(ordering.ordered(source.splitlines())))
    module.triple = llvm.get_process_triple()
    module.verify()
    # LLVM's scheduler would undo that order. The option holds for the whole process, so it is put back.
    llvm.set_option("quakesweep", "-enable-misched=false")
    try:
        return bytes(_target().emit_object(module))
    finally:
        llvm.set_option("quakesweep", "-enable-misched=true")


def _kept(path: Path) -> bytes | None:
    """A damaged file would crash the process, so each starts with its checksum."""
    with suppress(OSError):
        data = path.read_bytes()
        if hashlib.sha256(data[_DIGEST:]).digest() == data[:_DIGEST]:
            return data[_DIGEST:]
    return None


def _keep(path: Path, code: bytes) -> None:
    with suppress(OSError):
        with tempfile.NamedTemporaryFile(dir=path.parent, delete=False) as file:
            file.write(hashlib.sha256(code).digest() + code)
        os.replace(file.name, path)


@cache
def _processor() -> tuple[str, str, str]:
    import llvmlite.binding as llvm

    llvm.initialize_native_target()
    llvm.initialize_native_asmprinter()
    features = ""
    with suppress(RuntimeError):  # some systems do not say
        features = llvm.get_host_cpu_features().flatten()
    return llvm.get_process_triple(), llvm.get_host_cpu_name(), features


def _target() -> Any:
    import llvmlite.binding as llvm

    triple, name, features = _processor()
    return llvm.Target.from_triple(triple).create_target_machine(name, features, opt=2, jit=True)
