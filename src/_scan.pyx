# cython: language_level=3, boundscheck=False, wraparound=False, cdivision=True
# cython: auto_pickle=False, binding=False
"""The compiled core of condpwm_fast. Private: its names may change in any release."""

cimport cython
from cpython.buffer cimport PyBUF_SIMPLE, PyBUF_WRITABLE, PyBuffer_Release, PyObject_GetBuffer
from cpython.bytearray cimport PyByteArray_AsString, PyByteArray_FromStringAndSize, PyByteArray_Resize
from cpython.exc cimport PyErr_CheckSignals, PyErr_SetFromErrno
from cpython.unicode cimport PyUnicode_AsUTF8AndSize
from libc.math cimport INFINITY, NAN, exp, fabs, frexp, log, log10, rint
from libc.stdint cimport INT64_MAX, SIZE_MAX, int16_t, int32_t, int64_t, uint8_t, uint16_t, uint32_t, uint64_t, uintptr_t
from libc.stdlib cimport free, realloc
from libc.string cimport memchr, memcmp, memcpy, memmove, memset, strlen
from posix.unistd cimport pread

from math import fsum

# What every part shares
include "core/base/kernel.pxi"
include "core/base/buffers.pxi"
include "core/base/sort.pxi"
include "core/base/random.pxi"

# Letters to packed bases
include "core/sequence/block.pxi"
include "core/sequence/fasta.pxi"
include "core/sequence/twobit.pxi"
include "core/sequence/names.pxi"
include "core/sequence/intervals.pxi"
include "core/sequence/vcf.pxi"
include "core/sequence/chunk.pxi"
include "core/sequence/letters.pxi"
include "core/sequence/shuffle.pxi"

# A window's exact energy, p-value and context
include "core/scoring/matrix.pxi"
include "core/scoring/joint.pxi"
include "core/scoring/cdf.pxi"
include "core/scoring/probe.pxi"
include "core/scoring/partner.pxi"
include "core/scoring/gate.pxi"
include "core/scoring/ranks.pxi"
include "core/scoring/matches.pxi"
include "core/scoring/order.pxi"

# Ruling out windows without scoring them
include "core/filtering/plan.pxi"
include "core/filtering/index.pxi"
include "core/filtering/words.pxi"
include "core/filtering/buckets.pxi"
include "core/filtering/filters.pxi"
include "core/filtering/nearby.pxi"

# Matches to hits, and hits to text
include "core/hits/mask.pxi"
include "core/hits/sites.pxi"
include "core/hits/findings.pxi"
include "core/hits/engine.pxi"
include "core/hits/track.pxi"
include "core/hits/number_format.pxi"
include "core/hits/rows.pxi"

# Hits to answers
include "core/answers/clusters.pxi"

# Training
include "core/alignment/align.pxi"
