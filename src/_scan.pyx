# cython: language_level=3, boundscheck=False, wraparound=False, cdivision=True
# cython: auto_pickle=False, binding=False
"""The compiled core of condpwm_fast. Private: its names may change in any release."""

cimport cython
from cpython.buffer cimport PyBUF_SIMPLE, PyBUF_WRITABLE, PyBuffer_Release, PyObject_GetBuffer
from cpython.bytearray cimport PyByteArray_AsString, PyByteArray_FromStringAndSize, PyByteArray_Resize
from cpython.exc cimport PyErr_CheckSignals, PyErr_SetFromErrno
from cpython.unicode cimport PyUnicode_AsUTF8AndSize
from libc.math cimport INFINITY, fabs, frexp, log, log10, rint
from libc.stdint cimport INT64_MAX, int16_t, int32_t, int64_t, uint8_t, uint32_t, uint64_t
from libc.stdlib cimport free, realloc
from libc.string cimport memchr, memcpy, memmove, memset, strlen
from posix.unistd cimport pread

include "kernels/kernel.pxi"
include "kernels/memory.pxi"
include "kernels/sort.pxi"

include "kernels/block.pxi"
include "kernels/fasta.pxi"
include "kernels/twobit.pxi"
include "kernels/names.pxi"
include "kernels/chunk.pxi"

include "kernels/matrix.pxi"
include "kernels/cdf.pxi"

include "kernels/probe.pxi"
include "kernels/plan.pxi"
include "kernels/index.pxi"
include "kernels/partner.pxi"
include "kernels/gate.pxi"
include "kernels/filters.pxi"
include "kernels/nearby.pxi"
include "kernels/engine.pxi"
include "kernels/mask.pxi"
include "kernels/rows.pxi"

include "kernels/align.pxi"
