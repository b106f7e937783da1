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
#define subtract_saturating _mm256_subs_epu8
#define interleave_low _mm256_unpacklo_epi8
#define interleave_high _mm256_unpackhi_epi8
#define either _mm256_or_si256
#define lower(a, b) _mm256_min_epi32((Vector)(a), (Vector)(b))
#define both _mm256_and_si256
#define nonzero(v) ((uint64_t)~(uint32_t)_mm256_movemask_epi8(_mm256_cmpeq_epi8(v, splat(0))))
#define in_register(v) __asm__("" : "+x"(v))
#define bits_down(v, n, keep) _mm256_and_si256(_mm256_srli_epi16(v, n), splat(keep))
#define bits_up(v, n, keep) _mm256_and_si256(_mm256_slli_epi16(v, n), splat(keep))

#include "vector.h"

static inline Vector decoded(const uint8_t *letters) {
    Vector text = load(letters);
    in_register(text);
    return _mm256_xor_si256(look_up(_mm256_broadcastsi128_si256(_mm_setr_epi8(BASE_BY_NIBBLE)), text), text);
}

/* Sixteen bits for every four bases of a group, and what is left of its letters added to `seen`. */
static inline Vector fours_of(const uint8_t *letters, Vector *seen) {
    Vector early = decoded(letters), late = decoded(letters + 32), weights = _mm256_set1_epi16(0x0401);
    *seen = either(*seen, either(early, late));
    early = _mm256_maddubs_epi16(both(early, splat(3)), weights);
    late = _mm256_maddubs_epi16(both(late, splat(3)), weights);
    return _mm256_maddubs_epi16(_mm256_packus_epi16(early, late), _mm256_set1_epi16(0x1001));
}

static int pack(const uint8_t *letters, size_t groups, uint8_t case_mask, uint8_t *codes) {
    const Vector order = _mm256_setr_epi32(0, 4, 1, 5, 2, 6, 3, 7);
    Vector seen = splat(0);
    const uint8_t *ahead = letters + 64 * groups;
    for (size_t j = 0; groups >= 2; groups -= 2, letters += 128, codes += 32, j += LANES) {
        prefetch_half(ahead, j);
        Vector early = fours_of(letters, &seen), late = fours_of(letters + 64, &seen);
        store(codes, _mm256_permutevar8x32_epi32(_mm256_packus_epi16(early, late), order));
    }
    if (groups) {
        Vector last = fours_of(letters, &seen);
        last = _mm256_permutevar8x32_epi32(_mm256_packus_epi16(last, last), order);
        _mm_storeu_si128((__m128i *)codes, _mm256_castsi256_si128(last));
    }
    return !_mm256_testz_si256(seen, splat(case_mask & ~3));
}

static void flag(const uint8_t *letters, size_t groups, uint8_t case_mask, uint64_t *unknown) {
    const Vector foreign = splat(case_mask & ~3);
    for (size_t group = 0; group < groups; group++, letters += 64)
        unknown[group] = nonzero(both(decoded(letters), foreign)) | nonzero(both(decoded(letters + 32), foreign)) << 32;
}

const Kernel avx2_kernel = VECTOR_KERNEL("avx2");
