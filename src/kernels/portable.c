/* Plain C99. It has no byte shuffle to sweep with, so it filters through the word index. */
#include "kernel.h"

static uint64_t pack(const uint8_t *letters, size_t groups, uint8_t case_mask, uint8_t *codes,
                     uint64_t *unknown) {
    uint64_t any = 0;
    for (size_t group = 0; group < groups; group++, letters += 64, codes += 16) {
        uint8_t other[64], seen = 0;
        /* Branch-free, so that compilers vectorise it with what the target has. */
        for (int i = 0; i < 64; i++) {
            uint8_t letter = letters[i] & case_mask;
            other[i] = (uint8_t)(((letter & 0xFD) != 'A') & (letter != 'G') & ((letter & 0xFE) != 'T'));
            seen |= other[i];
        }
        uint64_t flags = 0;
        for (int i = 0; seen && i < 8; i++)
            flags |= load64(other + 8 * i) * 0x0102040810204080u >> 56 << 8 * i;
        any |= unknown[group] = flags;

        for (int i = 0; i < 8; i++) {
            uint64_t word = load64(letters + 8 * i);
            word = (word >> 1 ^ word >> 2) & 0x0303030303030303u;
            word *= 0x01041040u; /* gathers each four codes in the last byte that they span */
            codes[2 * i] = (uint8_t)(word >> 24);
            codes[2 * i + 1] = (uint8_t)(word >> 56);
        }
    }
    return any;
}

const Kernel portable_kernel = {"portable", pack, NULL, NULL, 1};
