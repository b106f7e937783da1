# Numbers as text, free of the locale and of printf's cost. Each function may write 8 bytes past its result.
# Uses base: kernel

cdef enum:
    PIECE = 32  # bytes copied at a time; a fixed size takes one or two instructions

cdef double powers_of_ten[304]
for _power in range(304):
    powers_of_ten[_power] = float(f"1e{_power}")

cdef int _step
cdef double mantissa_logs[257]
for _step in range(257):
    mantissa_logs[_step] = log10(1 + _step / 256.0)

cdef char digit_pairs[200]
for _pair in range(100):
    digit_pairs[2 * _pair], digit_pairs[2 * _pair + 1] = 48 + _pair // 10, 48 + _pair % 10

cdef char digit_fours[10000][4]
for _step in range(10000):
    memcpy(digit_fours[_step], digit_pairs + 2 * (_step // 100), 2)
    memcpy(digit_fours[_step] + 2, digit_pairs + 2 * (_step % 100), 2)


cdef inline char* put_bytes(char* out, const char* text, size_t size) noexcept nogil:
    memcpy(out, text, size)
    return out + size


cdef inline char* put(char* out, const char* text) noexcept nogil:
    return put_bytes(out, text, strlen(text))


cdef inline char* put_padded(char* out, const char* text, size_t size) noexcept nogil:
    """Reads and writes up to PIECE bytes too many."""
    cdef size_t done = PIECE
    memcpy(out, text, PIECE)
    while done < size:
        memcpy(out + done, text + done, PIECE)
        done += PIECE
    return out + size


cdef inline char* put_digits(char* out, uint64_t number, int digits) noexcept nogil:
    cdef int left = digits
    while left >= 2:
        left -= 2
        memcpy(out + left, digit_pairs + 2 * (number % 100), 2)
        number //= 100
    if left:
        out[0] = c"0" + number
    return out + digits


cdef inline char* put_unpadded(char* out, uint64_t digits, int count) noexcept nogil:
    """So many digits, the first in the lowest byte, less their leading zeros. There is no branch on how many those are."""
    # The bit that is set keeps the last digit of 0.
    cdef int zeros = lowest_bit(digits & 0x0F0F0F0F0F0F0F0FULL | 1ULL << 8 * (count - 1)) // 8
    store64(out, digits >> 8 * zeros)
    return out + count - zeros


cdef inline char* put_small(char* out, uint32_t number) noexcept nogil:
    """Below 10,000."""
    return put_unpadded(out, load32(<uint8_t*>digit_fours[number]), 4)


cdef char* put_large(char* out, uint64_t number) noexcept nogil:
    out = put_bytes(put_integer(out, number // 100000000), digit_fours[number % 100000000 // 10000], 4)
    return put_bytes(out, digit_fours[number % 10000], 4)


cdef inline char* put_integer(char* out, uint64_t number) noexcept nogil:
    if number >= 100000000:
        return put_large(out, number)
    cdef uint32_t high = <uint32_t>number // 10000, low = <uint32_t>number % 10000
    return put_unpadded(out, load32(<uint8_t*>digit_fours[high]) | <uint64_t>load32(<uint8_t*>digit_fours[low]) << 32, 8)


cdef inline char* put_decimal(char* out, double value) noexcept nogil:
    """Like %.4f, but never -0.0000."""
    cdef uint64_t scaled = llrint(fabs(value) * 10000)
    # The sign is always written, and kept by moving past it.
    out[0] = c"-"
    out += <int>(value < 0) & <int>(scaled != 0)
    out = put_small(out, scaled // 10000) if scaled < 100000000 else put_integer(out, scaled // 10000)
    return put_bytes(put(out, b"."), digit_fours[scaled % 10000], 4)


cdef inline double rough_log10(double value) noexcept nogil:
    """Within 1e-6, for a normal number above 0: its exponent, and a line between two entries for its other bits."""
    cdef uint64_t bits
    memcpy(&bits, &value, 8)
    cdef const double* entry = mantissa_logs + (bits >> 44 & 255)
    cdef double between = <int64_t>(bits & 0xFFFFFFFFFFFULL) * 2.0 ** -44
    return (<int64_t>(bits >> 52) - 1023) * 0.30102999566398120 + entry[0] + (entry[1] - entry[0]) * between


cdef inline int64_t bed_score(double pvalue) noexcept nogil:
    """min(1000, round(-100 log10 p)). Only next to a tie does it need the true logarithm."""
    cdef double raised = min(1000.5, 0.5 - 100 * rough_log10(pvalue))
    cdef int64_t score = <int64_t>raised
    return score if fabs(raised - score - 0.5) < 0.499 else <int64_t>rint(fabs(100 * log10(pvalue)))


cdef inline char* put_probability(char* out, double value) noexcept nogil:
    """Like %.3e, for 1e-300 < value <= 1."""
    cdef int power = min(<int>(-1e-4 - rough_log10(value)), 299)  # never too high, and nearly always one too low
    power += value * powers_of_ten[power + 3] < 999.95
    while value * powers_of_ten[power + 3] < 999.95 and power < 300:
        power += 1
    cdef uint32_t digits = llrint(value * powers_of_ten[power + 3])
    memcpy(out + 1, digit_fours[digits], 4)
    out[0], out[1] = digit_fours[digits][0], c"."
    out += 5
    return put_digits(put(out, b"e-" if power else b"e+"), power, 2) if power < 100 else put_digits(put(out, b"e-"), power, 3)


cdef char* put_general(char* out, double value) noexcept nogil:
    """Like %.6g. It takes 16 bytes at most."""
    cdef char text[32]
    cdef int exponent, size = 6
    cdef double scaled = 0
    if value < 0:
        out, value = put(out, b"-"), -value
    if value == 0 or not value < INFINITY:
        return put(out, b"0") if value == 0 else put(out, b"inf") if value > 0 else put(out, b"nan")
    if 1e-290 < value < 1e5:
        frexp(value, &exponent)
        exponent = min(5, (exponent + 1024) * 1233 // 4096 - 307)  # never too low, as 1233 / 4096 is log10(2)
        while value * powers_of_ten[5 - exponent] < 1e5:
            exponent -= 1
        scaled = value * powers_of_ten[5 - exponent]
    # The product is off by an ulp or two, which matters only next to a tie. There the C library gives the digits.
    if 1e5 <= scaled < 999999 and fabs(scaled - rint(scaled)) < 0.499999:
        put_digits(text, <uint64_t>rint(scaled), 6)
    else:
        size = snprintf(text, 32, b"%.5e", value)
        exponent = atoi(strchr(text, c"e") + 1)
        memmove(text + 1, strchr(text, c"e") - 5, 5)  # over the decimal point, whatever the locale makes it
        size = 6
    while text[size - 1] == c"0":
        size -= 1
    if -4 <= exponent < 0:
        return put_bytes(put_bytes(out, b"0.000", 1 - exponent), text, size)
    cdef int whole = exponent + 1 if 0 <= exponent < 6 else 1
    out = put_bytes(out, text, whole)
    if size > whole:
        out = put_bytes(put(out, b"."), text + whole, size - whole)
    if 0 <= exponent < 6:
        return out
    return put_digits(put_bytes(out, b"e-" if exponent < 0 else b"e+", 2), abs(exponent), 2 + (abs(exponent) >= 100))
