/* Needs AVX-512 BW only, so it runs from Skylake and Zen 4 on. */
#include <immintrin.h>

#include "kernel.h"

typedef __m512i Vector;
enum { LANES = 64, MASK_BITS = 1 };

#define splat(byte) _mm512_set1_epi8((char)(byte))
#define load _mm512_loadu_si512
#define store _mm512_storeu_si512
#define load_table(from) _mm512_broadcast_i32x4(_mm_loadu_si128((const __m128i *)(from)))
#define look_up _mm512_shuffle_epi8
#define add_saturating _mm512_adds_epu8
#define lower _mm512_min_epu8
#define either _mm512_or_si512
#define both _mm512_and_si512
#define nonzero(v) _mm512_test_epi8_mask(v, v)
#define below_reject(v) _mm512_cmpneq_epi8_mask(v, splat(REJECT))
#define bits_down(v, n, keep) _mm512_and_si512(_mm512_srli_epi16(v, n), splat(keep))
#define bits_up(v, n, keep) _mm512_and_si512(_mm512_slli_epi16(v, n), splat(keep))

#include "vector.h"

static uint64_t pack(const uint8_t *letters, size_t groups, uint8_t case_mask, uint8_t *codes,
                     uint64_t *unknown) {
    const Vector bases = _mm512_broadcast_i32x4(_mm_setr_epi8(BASE_BY_NIBBLE));
    const Vector code_of = _mm512_broadcast_i32x4(_mm_setr_epi8(CODE_BY_NIBBLE));
    uint64_t any = 0;
    for (size_t group = 0; group < groups; group++, letters += 64, codes += 16) {
        prefetch_ahead(letters);
        Vector text = load(letters);
        Vector twos = _mm512_maddubs_epi16(look_up(code_of, text), _mm512_set1_epi16(0x0401));
        Vector fours = _mm512_madd_epi16(twos, _mm512_set1_epi32(0x00100001));
        _mm_storeu_si128((__m128i *)codes, _mm512_cvtepi32_epi8(fours));
        any |= unknown[group] =
            _mm512_cmpneq_epi8_mask(look_up(bases, text), _mm512_and_si512(text, splat(case_mask)));
    }
    return any;
}

const Kernel avx512_kernel = {"avx512", pack, spread, sweep, sift, LANES};
