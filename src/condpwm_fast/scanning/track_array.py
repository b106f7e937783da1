"""The array that `Scanner.energies` fills."""

from typing import Any

import numpy as np
from numpy.typing import DTypeLike, NDArray

from ..errors import OptionError


def track_array(windows: int, dtype: DTypeLike | None, out: NDArray[Any] | None) -> NDArray[Any]:
    if out is not None and not isinstance(out, np.ndarray):
        raise OptionError(f"out must be a NumPy array, not {type(out).__name__}")
    try:
        chosen = np.dtype(dtype) if dtype is not None else np.dtype(float) if out is None else out.dtype
    except TypeError:
        raise OptionError(f"dtype must be float32 or float64, not {dtype!r}") from None
    if chosen not in (np.float32, np.float64):
        raise OptionError(f"energies are float32 or float64, not {chosen}")
    if out is None:
        return np.empty((windows, 2), chosen)
    if (out.shape, out.dtype) != ((windows, 2), chosen):
        raise OptionError(f"out must be {chosen} with the shape {(windows, 2)}, not {out.dtype} with {out.shape}")
    if not (out.flags.c_contiguous and out.flags.writeable and out.flags.aligned):
        raise OptionError("out must be writable, aligned and C-contiguous, as np.empty makes it")
    return out
