"""After an install or an upgrade, the analysis is compiled before the first page is served."""

import os
import time
from collections.abc import Callable
from pathlib import Path

from django.conf import settings

import analysis
from scgweb import environment

_KERNELS = ("quality/warp_kernel.py", "marks/tracking.py", "beats/hmm/decoding.py")
_LONGEST_S = 120.0


def is_compiled() -> bool:
    """Whether numba has cached each kernel since its source last changed."""
    for source in (Path(analysis.__file__).parent / name for name in _KERNELS):
        cached = Path(os.environ["NUMBA_CACHE_DIR"]).glob(f"{source.parent.name}_*/{source.stem}.*.nbi")
        if not any(index.stat().st_mtime >= source.stat().st_mtime for index in cached):
            return False
    return True


def while_warming_up(then: Callable[[], None]) -> Callable[[], bool]:
    """A test of whether the worker that is started next is still warming up. It calls `then` at the end."""
    warm, deadline = settings.SCRATCH_DIR / f"warm-{os.getpid()}", time.monotonic() + _LONGEST_S
    warm.unlink(missing_ok=True)
    os.environ[environment.WARM_FILE] = str(warm)

    def is_warming_up() -> bool:
        if not warm.exists() and time.monotonic() < deadline:
            return True
        then()
        return False

    return is_warming_up
