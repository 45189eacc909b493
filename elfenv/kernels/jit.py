"""The one way that kernels are compiled, and their cache on disk.

numba's own cache watches only a kernel's file, though what the kernel calls and the constants that
it reads are compiled into it too. Here a cached file's name starts with a fingerprint of this whole
folder and of the compiler. So a kernel may take only annotations from the rest of elfenv.
"""

import hashlib
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path
from typing import Any, TypeVar, cast

import llvmlite
import numba
import numba.core.caching
import numba.core.runtime.nrt
import numba.extending
import numpy as np

Function = TypeVar("Function", bound=Callable[..., Any])
_caching: Any = numba.core.caching
_njit: Any = numba.njit  # Its annotations leave out some of its options.
_runtime: Any = numba.core.runtime.nrt.rtsys
# The settings of numba that change its code. The processor's features are in numba's own key.
_COMPILER_SETTINGS = (
    "BOUNDSCHECK",
    "DEBUGINFO_DEFAULT",
    "DISABLE_INTEL_SVML",
    "LOOP_VECTORIZE",
    "OPT",
    "SLP_VECTORIZE",
)


def _fingerprint() -> str:
    versions = [library.__version__ for library in (llvmlite, numba, np)]
    settings = [getattr(numba.config, name, None) for name in _COMPILER_SETTINGS]
    digest = hashlib.sha256(repr((versions, settings)).encode())
    # The pattern leaves out editors' lock files, which cannot be read.
    for source in sorted(Path(__file__).parent.glob("[!.]*.py")):
        digest.update(source.read_bytes())
    return digest.hexdigest()[:16]


_FINGERPRINT_AT_IMPORT = _fingerprint()


class _LabelledFiles(_caching.IndexDataCacheFile):  # type: ignore[misc]
    """Each file of code says which signature and processor it is for.

    numba numbers a kernel's files with no lock. So when two processes save at once, the index can
    lead to the other's code, which would misread its arguments with no error.
    """

    def save(self, key: Any, code: Any) -> None:
        super().save(key, (key, code))

    def load(self, key: Any) -> Any:
        saved = super().load(key)
        if saved is None:
            return None
        label, code = saved
        return code if label == key else None


class _KernelCache(_caching.FunctionCache):  # type: ignore[misc]
    """A cache only saves time, so one that is damaged or cannot be written stops nothing.

    A process whose sources change while it runs may hold parts of both, so it leaves the cache be.
    """

    def __init__(self, function: Callable[..., Any]) -> None:
        super().__init__(function)
        self._cache_file = _LabelledFiles(
            cache_path=self.cache_path,
            filename_base=f"{_FINGERPRINT_AT_IMPORT}-{self._impl.filename_base}",
            source_stamp=_FINGERPRINT_AT_IMPORT,
        )

    def load_overload(self, signature: Any, context: Any) -> Any:
        """numba's own would first load its whole compiler. Cached code needs only the runtime."""
        try:
            if _fingerprint() == _FINGERPRINT_AT_IMPORT:
                _runtime.initialize(context)
                return self._load_overload(signature, context)
        except Exception:
            with suppress(OSError):
                self.flush()  # An empty index, which the next save can add to.
        return None

    def save_overload(self, *compiled: Any) -> None:
        with suppress(Exception):
            if _fingerprint() == _FINGERPRINT_AT_IMPORT:
                super().save_overload(*compiled)
                self._remove_stale_files()

    def _remove_stale_files(self) -> None:
        """numba gives each folder of sources a cache folder, so all of these files are ours."""
        for file in Path(self.cache_path).glob("*.nb[ci]"):
            if not file.name.startswith(_FINGERPRINT_AT_IMPORT):
                file.unlink(missing_ok=True)


def kernel(function: Function) -> Function:
    """Compile on first use and cache on disk. NumPy's error model lets divisions vectorise."""
    compile_lazily = _njit(nogil=True, error_model="numpy", no_cfunc_wrapper=True)
    compiled = compile_lazily(function)
    if Path(__file__).is_file():  # In a zip archive, the fingerprint would miss the sources.
        with suppress(RuntimeError, OSError):  # numba found no folder that it can write to.
            compiled._cache = _KernelCache(function)
    return cast(Function, compiled)


def inlined(function: Function) -> Function:
    """A part of other kernels. A loop that called it, and did not hold it, could not vectorise."""
    compile_lazily = _njit(error_model="numpy", forceinline=True, no_cfunc_wrapper=True)
    return cast(Function, compile_lazily(function))


def intrinsic(definition: Callable[..., Any]) -> Callable[..., Any]:
    """An operation for kernels, from a function that gives its signature and its LLVM code."""
    operation: Any = numba.extending.intrinsic(definition)
    return cast(Callable[..., Any], operation)
