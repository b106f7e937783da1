/* Plain C99. It has no byte shuffle to sweep with, so it filters through the word index. */
#include "kernel.h"

/* The loops over letters are branch-free, so that compilers vectorise them with what the target has. */
static uint64_t pack(const uint8_t *restrict letters, size_t groups, uint8_t case_mask,
                     uint8_t *restrict codes, uint64_t *restrict unknown) {
    uint64_t any = 0;
    for (size_t group = 0; group < groups; group++, letters += 64, codes += 16) {
        uint8_t known[64];
        uint64_t all = ~(uint64_t)0, flags = 0;
        prefetch_ahead(letters);
        for (int i = 0; i < 64; i++) {
            uint8_t letter = letters[i] & case_mask;
            known[i] = (uint8_t)(-((letter & 0xFD) == 'A') | -(letter == 'G') | -((letter & 0xFE) == 'T'));
        }
        for (int i = 0; i < 8; i++) all &= load64(known + 8 * i);
        for (int i = 0; ~all && i < 8; i++)
            flags |= (~load64(known + 8 * i) & 0x0101010101010101u) * 0x0102040810204080u >> 56 << 8 * i;
        any |= unknown[group] = flags;

        for (int i = 0; i < 16; i++) {
            uint32_t four = load32(letters + 4 * i);
            four = (four ^ four >> 1) >> 1 & 0x03030303u;
            four |= four >> 6;
            codes[i] = (uint8_t)(four | four >> 12);
        }
    }
    return any;
}

const Kernel portable_kernel = {"portable", pack, NULL, NULL, NULL, 1};
