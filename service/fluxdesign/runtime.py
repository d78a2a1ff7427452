"""Process-wide settings under which the numerics run fastest."""

import os


def tune() -> None:
    """Call before numpy is imported, if possible, so that BLAS never starts its threads."""
    # Small matrices are fastest on one thread, and cores are better spent on other jobs.
    os.environ["OPENBLAS_NUM_THREADS"] = "1"
    import numpy as np
    import scipy.linalg  # noqa: F401  (It brings a BLAS of its own.)
    import threadpoolctl

    threadpoolctl.threadpool_limits(1)
    # Freeing one large block makes glibc keep smaller ones, instead of faulting fresh pages for each array.
    np.empty(30 << 20, dtype=np.uint8)
