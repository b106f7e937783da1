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
#define lower vminq_u8
#define either vorrq_u8
#define both vandq_u8
#define bits_up(v, n, keep) vandq_u8(vshlq_u8(v, vdupq_n_s8(n)), splat(keep))
#define bits_down(v, n, keep) bits_up(v, -(n), keep)

/* NEON has no move-mask: a narrowing shift leaves four bits a lane. */
static inline uint64_t lane_nibbles(Vector v) {
    return vget_lane_u64(vreinterpret_u64_u8(vshrn_n_u16(vreinterpretq_u16_u8(v), 4)), 0);
}
#define below_reject(v) (lane_nibbles(vcltq_u8(v, splat(REJECT))) & 0x1111111111111111u)
#define nonzero(v) (lane_nibbles(vtstq_u8(v, v)) & 0x1111111111111111u)

#include "vector.h"

static uint64_t pack(const uint8_t *letters, size_t groups, uint8_t case_mask, uint8_t *codes,
                     uint64_t *unknown) {
    static const int8_t base_bytes[16] = {BASE_BY_NIBBLE};
    static const uint8_t code_bytes[16] = {CODE_BY_NIBBLE};
    const Vector bases = vreinterpretq_u8_s8(vld1q_s8(base_bytes)), code_of = load(code_bytes);
    uint64_t any = 0;
    for (size_t group = 0; group < groups; group++, letters += 64, codes += 16) {
        uint8x16x4_t text = vld4q_u8(letters); /* val[r] holds letters r, r + 4, ... */
        Vector packed = splat(0), known = splat(0);
        for (int r = 3; r >= 0; r--) {
            Vector nibble = vandq_u8(text.val[r], splat(15));
            Vector is_base = vceqq_u8(look_up(bases, nibble), vandq_u8(text.val[r], splat(case_mask)));
            packed = vsliq_n_u8(look_up(code_of, nibble), packed, 2);
            known = either(known, vandq_u8(is_base, splat((uint8_t)(0x11 << r))));
        }
        store(codes, packed);
        any |= unknown[group] = ~lane_nibbles(known);
    }
    return any;
}

const Kernel neon_kernel = {"neon", pack, spread, sweep, sift, LANES};
