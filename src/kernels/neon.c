#include <arm_neon.h>

#include "kernel.h"

typedef uint8x16_t Vector;
enum { LANES = 16, MASK_BITS = 4 };

#define splat vdupq_n_u8
#define load vld1q_u8
#define store vst1q_u8
#define load_table vld1q_u8
#define look_up vqtbl1q_u8
#define add_saturating vqaddq_u8
#define subtract_saturating vqsubq_u8
#define interleave_low vzip1q_u8
#define interleave_high vzip2q_u8
#define either vorrq_u8
#define lower(a, b) vminq_s32((int32x4_t)(a), (int32x4_t)(b))
#define both vandq_u8
#define bits_up(v, n, keep) vandq_u8(vshlq_u8(v, vdupq_n_s8(n)), splat(keep))
#define bits_down(v, n, keep) bits_up(v, -(n), keep)

/* NEON has no move-mask: a narrowing shift leaves four bits a lane. */
static inline uint64_t lane_nibbles(Vector v) {
    return vget_lane_u64(vreinterpret_u64_u8(vshrn_n_u16(vreinterpretq_u16_u8(v), 4)), 0);
}
#define nonzero(v) (lane_nibbles(vtstq_u8(v, v)) & 0x1111111111111111u)
#define in_register(v) (void)(v)

#include "vector.h"

static inline Vector decoded(Vector text) {
    static const int8_t bases[16] = {BASE_BY_NIBBLE};
    return veorq_u8(look_up(vreinterpretq_u8_s8(vld1q_s8(bases)), both(text, splat(15))), text);
}

/* A byte past ASCII could cancel the table's high bit, so that is kept apart. */
static inline Vector foreign_bits(Vector text) {
    return either(decoded(text), both(text, splat(128)));
}

static int pack(const uint8_t *letters, size_t groups, uint8_t case_mask, uint8_t *codes) {
    Vector seen = splat(0);
    const uint8_t *ahead = letters + 64 * groups;
    for (size_t group = 0; group < groups; group++, letters += 64, codes += 16) {
        prefetch_half(ahead, group * LANES);
        uint8x16x4_t text = vld4q_u8(letters); /* val[r] holds letters r, r + 4, ... */
        Vector packed = splat(0);
        for (int r = 3; r >= 0; r--) {
            packed = vsliq_n_u8(decoded(text.val[r]), packed, 2);
            seen = either(seen, foreign_bits(text.val[r]));
        }
        store(codes, packed);
    }
    return nonzero(both(seen, splat(case_mask & ~3))) != 0;
}

static void flag(const uint8_t *letters, size_t groups, uint8_t case_mask, uint64_t *unknown) {
    for (size_t group = 0; group < groups; group++, letters += 64) {
        uint8x16x4_t text = vld4q_u8(letters);
        Vector flags = splat(0);
        for (int r = 0; r < 4; r++) {
            Vector is_foreign = vtstq_u8(foreign_bits(text.val[r]), splat(case_mask & ~3));
            flags = either(flags, both(is_foreign, splat((uint8_t)(0x11 << r))));
        }
        unknown[group] = lane_nibbles(flags);
    }
}

const Kernel neon_kernel = VECTOR_KERNEL("neon");
