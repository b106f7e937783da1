/* Plain C99. It has no byte shuffle to sweep with, so it filters through the word index. */
#include "kernel.h"

#define copy_64(to, from) memcpy(to, from, 64)

#include "lines.h"

/* The loops over letters are branch-free, so that compilers vectorise them with what the target has. */
static inline uint8_t is_unknown(uint8_t letter) {
    return ((letter & 0xFD) != 'A') & (letter != 'G') & ((letter & 0xFE) != 'T');
}

static int pack(const uint8_t *restrict letters, size_t groups, uint8_t case_mask, uint8_t *restrict codes) {
    uint8_t any = 0;
    for (size_t i = 0; i < 64 * groups; i++) any |= is_unknown(letters[i] & case_mask);
    for (size_t group = 0; group < groups; group++, letters += 64, codes += 16) {
        prefetch_far(letters, TILE);
        for (int i = 0; i < 16; i++) {
            uint32_t four = load32(letters + 4 * i);
            four = (four ^ four >> 1) >> 1 & 0x03030303u;
            four |= four >> 6;
            codes[i] = (uint8_t)(four | four >> 12);
        }
    }
    return any;
}

static void flag(const uint8_t *restrict letters, size_t groups, uint8_t case_mask, uint64_t *restrict unknown) {
    for (size_t group = 0; group < groups; group++, letters += 64) {
        uint8_t bytes[64];
        uint64_t flags = 0;
        for (int i = 0; i < 64; i++) bytes[i] = is_unknown(letters[i] & case_mask);
        for (int i = 0; i < 8; i++) flags |= load64(bytes + 8 * i) * 0x0102040810204080u >> 56 << 8 * i;
        unknown[group] = flags;
    }
}

const Kernel portable_kernel = {"portable", join_lines, pack, flag, NULL, NULL, NULL, NULL, 1};
