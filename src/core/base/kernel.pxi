# The C kernels, and the limits that every part shares.

cdef extern from "kernel.h" nogil:
    enum:
        TILE
        PLANE
        MAX_TERMS
        MAX_SIEVES
        REJECT
        BUCKET
        BUCKET_WORD
        FLANK
        BAND

    ctypedef struct Bound:
        uint8_t costs[MAX_TERMS][16]
        int column, count

    ctypedef struct Sieve:
        uint8_t possible[MAX_SIEVES][16]
        int column, count

    ctypedef struct Tile:
        const uint8_t* planes
        size_t bytes
        uint32_t origin
        const uint8_t* ahead

    ctypedef struct Bucket:
        const uint8_t* codes
        const uint32_t* places
        size_t count
        const uint32_t* entries
        const uint32_t* bounds
        const void* rows
        uint64_t* masks
        uint32_t* firsts

    ctypedef struct Band:
        const void* table
        int terms, lanes, narrowest, widest, has_ties, step
        int32_t widths[BAND]
        int32_t ties[BAND]

    ctypedef struct Stretch:
        const uint16_t* words
        int32_t starts, length, origin

    ctypedef struct Kernel:
        const char* name
        size_t (*join_lines)(const uint8_t*, size_t, size_t, size_t, uint8_t*) noexcept nogil
        bint (*pack)(const uint8_t*, size_t, uint8_t, uint8_t*) noexcept nogil
        void (*flag)(const uint8_t*, size_t, uint8_t, uint64_t*) noexcept nogil
        void (*spread)(const uint8_t*, size_t, uint8_t*) noexcept nogil
        size_t (*sweep)(const Tile*, const Bound*, uint32_t*) noexcept nogil
        size_t (*sift)(const Tile*, const Sieve*, uint32_t*) noexcept nogil
        size_t (*test_flanks)(const Bucket*, uint32_t*) noexcept nogil
        void (*lowest)(const Band*, const Stretch*, int32_t*, int32_t*) noexcept nogil
        void (*total)(const Band*, const Stretch*, double*) noexcept nogil
        void (*mix)(const double**, const double*, size_t, double*) noexcept nogil
        void (*divide)(double*, size_t, double) noexcept nogil
        int lanes, most_terms
        double sweep_cycles, term_cycles

    const Kernel* usable_kernel(size_t rank)
    uint64_t load64(const uint8_t* bytes)
    uint32_t load32(const uint8_t* bytes)
    void store64(void* bytes, uint64_t word)
    int count_bits(uint64_t word)
    int lowest_bit(uint64_t word)
    void prefetch(const void* address)
    void prefetch_far(const void* base, size_t offset)

cdef extern from "track.h" nogil:
    void fill_track(const int32_t* table, const uint8_t* quads, int groups, size_t pairs, double unit, bint is_float, void* out)

cdef extern from "pages.h" nogil:
    void prefer_huge_pages(void* memory, size_t size)
    void delay_trimming()

cdef enum:
    NAT = 1 << 20  # energies are whole multiples of 1 / NAT
    WIDTH_LIMIT = 64
    SPACER_LIMIT = 10000
    FEW_HITS = 256  # take less time to handle than the GIL to hand over

cdef double UNITS_PER_BIT = <double>NAT * 0.6931471805599453

UNITS_PER_NAT = NAT
MAX_WIDTH = WIDTH_LIMIT
MAX_SPACER = SPACER_LIMIT


def kernels():
    """Names of the kernels that this CPU can run, best first."""
    names = []
    while usable_kernel(len(names)) != NULL:
        names.append(usable_kernel(len(names)).name.decode("ascii"))
    return names


cdef list kernel_names = kernels()
cdef const Kernel* best_kernel = usable_kernel(0)


cdef const Kernel* kernel_named(name) except NULL:
    return usable_kernel(kernel_names.index(name))
