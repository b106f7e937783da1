# cython: language_level=3, wraparound=False, cdivision=True, auto_pickle=False, binding=False
# cython: embedsignature=True, embedsignature.format=clinic
"""The compiled core of condpwm_fast. Private: its names may change in any release."""

cimport cython
from cpython.buffer cimport PyBUF_SIMPLE, PyBUF_WRITABLE, PyBuffer_FillInfo, PyBuffer_Release, PyObject_GetBuffer
from cpython.bytearray cimport PyByteArray_AsString, PyByteArray_FromStringAndSize, PyByteArray_Resize
from cpython.exc cimport PyErr_CheckSignals, PyErr_SetFromErrno
from cpython.ref cimport Py_INCREF, Py_XDECREF, PyObject
from cpython.unicode cimport PyUnicode_AsUTF8AndSize, PyUnicode_DecodeASCII
from libc.math cimport INFINITY, NAN, exp, fabs, frexp, llrint, log, log10, rint, sqrt
from libc.stdint cimport INT32_MAX, INT64_MAX, SIZE_MAX, int16_t, int32_t, int64_t, uint8_t, uint16_t, uint32_t, uint64_t, uintptr_t
from libc.stdio cimport snprintf
from libc.stdlib cimport atoi, free, realloc
from libc.string cimport memchr, memcmp, memcpy, memmove, memset, strchr, strlen
from posix.unistd cimport pread

from math import fsum

# What every part shares
include "core/base/kernel.pxi"
include "core/base/buffers.pxi"
include "core/base/sort.pxi"
include "core/base/random.pxi"
include "core/base/number_format.pxi"

# Regions
include "core/regions/columns.pxi"
include "core/regions/index.pxi"

# Letters to packed bases
include "core/sequence/block.pxi"
include "core/sequence/fasta.pxi"
include "core/sequence/twobit.pxi"
include "core/sequence/names.pxi"
include "core/sequence/chunk.pxi"
include "core/sequence/letters.pxi"

# A window's exact energy, p-value and context
include "core/scoring/matrix.pxi"
include "core/scoring/joint.pxi"
include "core/scoring/cdf.pxi"
include "core/scoring/probe.pxi"
include "core/scoring/partner.pxi"
include "core/scoring/given.pxi"
include "core/scoring/gate.pxi"
include "core/scoring/pvalues.pxi"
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
include "core/hits/rows.pxi"
include "core/hits/hit_list.pxi"
include "core/hits/hit_values.pxi"
include "core/hits/masker.pxi"
include "core/hits/engine.pxi"
include "core/hits/short_calls.pxi"

# Hits to answers
include "core/answers/places.pxi"
include "core/answers/origins.pxi"
include "core/answers/qvalues.pxi"
include "core/answers/tally.pxi"
include "core/answers/grouping.pxi"
include "core/answers/best.pxi"
include "core/answers/cells.pxi"
include "core/answers/cell_rows.pxi"
include "core/answers/peak_counts.pxi"
include "core/answers/clusters.pxi"
include "core/answers/cluster_rows.pxi"

# Genes
include "core/genes/features.pxi"
include "core/genes/nearest.pxi"

# Every window's score, with no threshold
include "core/windows/track.pxi"
include "core/windows/bands.pxi"
include "core/windows/scorer.pxi"
include "core/windows/score_rows.pxi"

# Alleles, and the sites that they change
include "core/variants/vcf.pxi"
include "core/variants/edits.pxi"
include "core/variants/site_changes.pxi"
include "core/variants/effect_rows.pxi"
include "core/variants/comparer.pxi"

# Peaks and their controls
include "core/peaks/codes.pxi"
include "core/peaks/copies.pxi"
include "core/peaks/copied_stretches.pxi"
include "core/peaks/shuffle.pxi"
include "core/peaks/controls.pxi"
include "core/peaks/stratified.pxi"
include "core/peaks/enrichment.pxi"

# Training
include "core/alignment/align.pxi"
