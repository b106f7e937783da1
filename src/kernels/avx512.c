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
#define subtract_saturating _mm512_subs_epu8
#define interleave_low _mm512_unpacklo_epi8
#define interleave_high _mm512_unpackhi_epi8
#define either _mm512_or_si512
#define lower(a, b) _mm512_min_epi32((Vector)(a), (Vector)(b))
#define both _mm512_and_si512
#define nonzero(v) _mm512_test_epi8_mask(v, v)
#define in_register(v) __asm__("" : "+v"(v))
#define bits_down(v, n, keep) _mm512_and_si512(_mm512_srli_epi16(v, n), splat(keep))
#define bits_up(v, n, keep) _mm512_and_si512(_mm512_slli_epi16(v, n), splat(keep))

#include "vector.h"

static inline Vector decoded(const uint8_t *letters) {
    Vector text = load(letters);
    in_register(text);
    return _mm512_xor_si512(look_up(_mm512_broadcast_i32x4(_mm_setr_epi8(BASE_BY_NIBBLE)), text), text);
}

/* Sixteen bits for every two bases of a group, and what is left of its letters added to `seen`. */
static inline Vector twos_of(const uint8_t *letters, Vector *seen) {
    Vector bases = decoded(letters);
    *seen = either(*seen, bases);
    return _mm512_maddubs_epi16(both(bases, splat(3)), _mm512_set1_epi16(0x0401));
}

/* The same for every four bases of two groups. */
static inline Vector fours_of(const uint8_t *letters, Vector *seen) {
    Vector early = twos_of(letters, seen), late = twos_of(letters + 64, seen);
    return _mm512_maddubs_epi16(_mm512_packus_epi16(early, late), _mm512_set1_epi16(0x1001));
}

static int pack(const uint8_t *letters, size_t groups, uint8_t case_mask, uint8_t *codes) {
    const Vector order = _mm512_setr_epi32(0, 4, 8, 12, 1, 5, 9, 13, 2, 6, 10, 14, 3, 7, 11, 15);
    Vector seen = splat(0);
    const uint8_t *ahead = letters + 64 * groups;
    for (size_t j = 0; groups >= 4; groups -= 4, letters += 256, codes += 64, j += LANES) {
        prefetch_half(ahead, j);
        Vector early = fours_of(letters, &seen), late = fours_of(letters + 128, &seen);
        store(codes, _mm512_permutexvar_epi32(order, _mm512_packus_epi16(early, late)));
    }
    for (; groups; groups--, letters += 64, codes += 16) {
        Vector fours = _mm512_madd_epi16(twos_of(letters, &seen), _mm512_set1_epi32(0x00100001));
        _mm_storeu_si128((__m128i *)codes, _mm512_cvtepi32_epi8(fours));
    }
    return _mm512_test_epi8_mask(seen, splat(case_mask & ~3)) != 0;
}

static void flag(const uint8_t *letters, size_t groups, uint8_t case_mask, uint64_t *unknown) {
    for (size_t group = 0; group < groups; group++, letters += 64)
        unknown[group] = _mm512_test_epi8_mask(decoded(letters), splat(case_mask & ~3));
}

const Kernel avx512_kernel = VECTOR_KERNEL("avx512");
