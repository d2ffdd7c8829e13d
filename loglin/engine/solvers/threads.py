"""Keeps small linear algebra on one thread.

numpy and scipy each bring their own BLAS, and each BLAS's idle threads spin for a while after a
call. A loop that alternates between the two on small matrices then runs several times slower with
threads than without.
"""

from contextlib import AbstractContextManager, nullcontext

import numpy as np

from loglin.engine.designs.base import Design
from loglin.engine.designs.span import factorised_width
from loglin.engine.threads import one_blas_thread

_TOO_SMALL_TO_THREAD = 2_000
"""Entries of X below which BLAS starts no threads anyway."""
_THREADS_PAY = 10**9
"""The p³ + np² from which factorising and multiplying gain from threads."""


def suitable_threads(design: Design) -> AbstractContextManager[None]:
    """One BLAS thread for a design of middling size. The setting is put back afterwards."""
    height, width = design.shape[0], factorised_width(design)
    dense = isinstance(getattr(design, "matrix", None), np.ndarray)
    middling = (
        height * width >= _TOO_SMALL_TO_THREAD
        and width**3 + dense * height * width**2 <= _THREADS_PAY
    )
    return one_blas_thread() if middling else nullcontext()
