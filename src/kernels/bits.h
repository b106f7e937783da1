/* Bit and load helpers, each with a plain C fallback. */
#ifndef CONDPWM_BITS_H
#define CONDPWM_BITS_H

#include <stdint.h>
#include <string.h>

#if defined(__BYTE_ORDER__) && __BYTE_ORDER__ == __ORDER_LITTLE_ENDIAN__
#define CONDPWM_LITTLE_ENDIAN
#endif

/* Eight bytes from any address, the first in the lowest bits. */
static inline uint64_t load64(const uint8_t *bytes) {
    uint64_t word = 0;
#ifdef CONDPWM_LITTLE_ENDIAN
    memcpy(&word, bytes, 8);
#else
    for (int i = 7; i >= 0; i--) word = word << 8 | bytes[i];
#endif
    return word;
}

static inline uint32_t load32(const uint8_t *bytes) {
    uint32_t word = 0;
#ifdef CONDPWM_LITTLE_ENDIAN
    memcpy(&word, bytes, 4);
#else
    for (int i = 3; i >= 0; i--) word = word << 8 | bytes[i];
#endif
    return word;
}

static inline void store64(void *bytes, uint64_t word) {
#ifdef CONDPWM_LITTLE_ENDIAN
    memcpy(bytes, &word, 8);
#else
    for (int i = 0; i < 8; i++) ((uint8_t *)bytes)[i] = (uint8_t)(word >> 8 * i);
#endif
}

static inline int count_bits(uint64_t word) {
    word -= word >> 1 & 0x5555555555555555u;
    word = (word & 0x3333333333333333u) + (word >> 2 & 0x3333333333333333u);
    return (int)(((word + (word >> 4)) & 0x0F0F0F0F0F0F0F0Fu) * 0x0101010101010101u >> 56);
}

/* The word must not be zero. */
static inline int lowest_bit(uint64_t word) {
#ifdef __GNUC__
    return __builtin_ctzll(word);
#else
    return count_bits(~word & (word - 1));
#endif
}

/* GCC takes a function that only prefetches for one that does nothing, and drops the call unless it is inlined. */
#ifdef __GNUC__
#define ALWAYS_INLINE inline __attribute__((always_inline))
#else
#define ALWAYS_INLINE inline
#endif

static ALWAYS_INLINE void prefetch(const void *address) {
#ifdef __GNUC__
    __builtin_prefetch(address);
#else
    (void)address;
#endif
}

/* The offset may lie past the object's end. The hardware prefetcher stops at each page's. */
static ALWAYS_INLINE void prefetch_far(const void *base, size_t offset) {
    prefetch((const void *)((uintptr_t)base + offset));
}

#endif
