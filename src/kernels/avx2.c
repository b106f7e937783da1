#include <immintrin.h>

#include "kernel.h"

typedef __m256i Vector;
enum { LANES = 32, MASK_BITS = 1 };

#define splat(byte) _mm256_set1_epi8((char)(byte))
#define load(from) _mm256_loadu_si256((const Vector *)(from))
#define store(to, v) _mm256_storeu_si256((Vector *)(to), v)
#define load_table(from) _mm256_broadcastsi128_si256(_mm_loadu_si128((const __m128i *)(from)))
#define look_up _mm256_shuffle_epi8
#define add_saturating _mm256_adds_epu8
#define lower _mm256_min_epu8
#define either _mm256_or_si256
#define both _mm256_and_si256
#define differ(a, b) ((uint64_t)~(uint32_t)_mm256_movemask_epi8(_mm256_cmpeq_epi8(a, b)) & 0xFFFFFFFFu)
#define below_reject(v) differ(v, splat(REJECT))
#define nonzero(v) differ(v, splat(0))
#define bits_down(v, n, keep) _mm256_and_si256(_mm256_srli_epi16(v, n), splat(keep))
#define bits_up(v, n, keep) _mm256_and_si256(_mm256_slli_epi16(v, n), splat(keep))

#include "vector.h"

static uint64_t pack(const uint8_t *letters, size_t groups, uint8_t case_mask, uint8_t *codes,
                     uint64_t *unknown) {
    const Vector bases = _mm256_broadcastsi128_si256(_mm_setr_epi8(BASE_BY_NIBBLE));
    const Vector code_of = _mm256_broadcastsi128_si256(_mm_setr_epi8(CODE_BY_NIBBLE));
    uint64_t any = 0;
    for (size_t group = 0; group < groups; group++, letters += 64, codes += 16) {
        Vector fours[2];
        uint64_t flags = 0;
        prefetch_ahead(letters);
        for (int half = 0; half < 2; half++) {
            Vector text = load(letters + 32 * half);
            flags |= differ(look_up(bases, text), _mm256_and_si256(text, splat(case_mask))) << 32 * half;
            Vector twos = _mm256_maddubs_epi16(look_up(code_of, text), _mm256_set1_epi16(0x0401));
            fours[half] = _mm256_madd_epi16(twos, _mm256_set1_epi32(0x00100001));
        }
        Vector packed = _mm256_packus_epi32(fours[0], fours[1]);
        packed = _mm256_packus_epi16(packed, packed);
        packed = _mm256_permutevar8x32_epi32(packed, _mm256_setr_epi32(0, 4, 1, 5, 0, 0, 0, 0));
        _mm_storeu_si128((__m128i *)codes, _mm256_castsi256_si128(packed));
        any |= unknown[group] = flags;
    }
    return any;
}

const Kernel avx2_kernel = {"avx2", pack, spread, sweep, sift, LANES};
