# FASTA text to blocks. The decoder can stop and resume at any byte.
# Uses base: kernel buffers; sequence: block

cdef enum:
    HEADER_LIMIT = 1 << 20
    NAME_LIMIT = 1000
    STRETCH = 12288  # bytes decoded between checks; their letters stay in L1
    READ_SIZE = 1 << 17  # bytes read at a time; they stay in L2

MAX_HEADER = HEADER_LIMIT
MAX_NAME = NAME_LIMIT

cdef enum Place:
    LINE_START
    IN_SEQUENCE
    BEFORE_NAME
    IN_NAME
    IN_REMARK  # a description or a comment
    IN_BOM
    AT_BOM_END

cdef struct Cursor:
    Place place
    bint in_record
    bint after_cr
    int64_t line
    size_t header_bytes
    size_t name_bytes
    size_t staged
    uint8_t name[NAME_LIMIT]


class BadFasta(ValueError):
    """Its arguments are the kind of fault, the line number and the offending byte."""


@cython.final
cdef class FastaDecoder:
    """Each stretch is first copied on trust, as lines of one width. Packing shows whether that let
    in anything but letters; only then is the stretch decoded again, byte by byte."""

    cdef const Kernel* kernel
    cdef bint skip_masked
    cdef bint whole_headers  # a name goes on past white space, for as far as it fits
    cdef Cursor cursor
    cdef Block block
    cdef Buffer names
    cdef int64_t packed  # a multiple of 64; later letters wait in `staging`
    cdef size_t width, stride  # of the last whole line, without and with its end
    cdef const char* fault
    cdef uint8_t culprit
    cdef uint8_t staging[STRETCH + 256]

    def __cinit__(self, str kernel, bint skip_masked, bint whole_headers, bint in_record=False, bint mid_line=False):
        self.kernel = kernel_named(kernel)
        self.skip_masked, self.whole_headers = skip_masked, whole_headers
        self.names = Buffer()
        self.cursor.line = 1
        self.cursor.in_record = in_record
        self.cursor.place = IN_SEQUENCE if mid_line else LINE_START

    def decode(self, data):
        """The block for the next bytes of a stream."""
        cdef View text = View(data)
        self.begin(text.size)
        with nogil:
            self.feed(text.data, text.size)
        return self.finish()

    def decode_range(self, int descriptor, int64_t start, int64_t stop):
        """The block for bytes start:stop of a file, which end a line or lie within sequence."""
        cdef Buffer piece = Buffer()
        cdef uint8_t* text = piece.room(READ_SIZE)
        cdef Py_ssize_t got = 1
        self.begin(stop - start)
        with nogil:
            while start < stop and self.fault == NULL:
                got = pread(descriptor, text, min(<int64_t>READ_SIZE, stop - start), start)
                if got <= 0:
                    break
                self.feed(text, got)
                start += got
            if got > 0:
                self.feed(<const uint8_t*>b"\n", 1)
        if got < 0:
            PyErr_SetFromErrno(OSError)
        if got == 0:
            raise EOFError()
        return self.finish()

    cdef begin(self, int64_t size):
        self.block = Block(size)
        self.packed = HEADROOM
        self.cursor.staged = self.names.size = 0

    cdef Block finish(self):
        cdef Block block = self.block
        self.block = None
        if self.fault != NULL:
            raise BadFasta(self.fault.decode("ascii"), self.cursor.line, self.culprit)
        block.names = self.names.to_bytes()
        return block

    cdef int feed(self, const uint8_t* text, size_t size) except -1 nogil:
        cdef const uint8_t* end = text + size
        cdef const uint8_t* stop
        cdef Cursor saved
        cdef size_t names_size, starts_size, whole
        while text < end and self.fault == NULL:
            stop = text + min(<size_t>STRETCH, <size_t>(end - text))
            saved, names_size, starts_size = self.cursor, self.names.size, self.block.starts.size
            self.parse(text, stop, True)
            if self.fault != NULL or self.pack_staged() & FOREIGN:
                self.cursor, self.names.size, self.block.starts.size = saved, names_size, starts_size
                self.fault = NULL
                self.parse(text, stop, False)
                if self.fault != NULL:
                    return 0
                self.pack_staged()
            # Packing starts at multiples of 64, so the letters past the last one stay staged and are packed again.
            whole = self.cursor.staged // 64 * 64
            memmove(self.staging, self.staging + whole, self.cursor.staged - whole)
            self.cursor.staged -= whole
            self.packed += whole
            text = stop
        return 0

    cdef inline int pack_staged(self) noexcept nogil:
        return self.block.pack(self.kernel, self.staging, self.cursor.staged, self.packed, self.skip_masked)

    cdef int parse(self, const uint8_t* text, const uint8_t* stop, bint trusting) except -1 nogil:
        cdef Cursor* at = &self.cursor
        cdef uint8_t byte
        while text < stop and self.fault == NULL:
            # Headers, comments and line ends all start below 'A'. The order of Place matters: the first two are
            # sequence.
            if trusting and at.place <= IN_SEQUENCE and at.in_record and text[0] >= c"A":
                text = self.copy_lines(text, stop)
                if text == stop:
                    break
            byte = text[0]
            text += 1
            if byte == c"\n" or byte == c"\r":
                if at.place >= IN_BOM or at.place == BEFORE_NAME:
                    self.fail(b"unnamed" if at.place == BEFORE_NAME else b"letter", 0xEF)
                    break
                if at.place == IN_NAME:
                    self.add_record()
                at.line += byte == c"\r" or not at.after_cr
                at.place = LINE_START
            elif at.place <= IN_SEQUENCE:
                self.sequence_byte(byte)
            elif at.place >= IN_BOM:
                if byte != (0xBB if at.place == IN_BOM else 0xBF):
                    self.fail(b"letter", 0xEF)
                at.place = AT_BOM_END if at.place == IN_BOM else LINE_START
            else:
                self.header_byte(byte)
            at.after_cr = byte == c"\r"
        return 0

    cdef inline const uint8_t* copy_lines(self, const uint8_t* text, const uint8_t* stop) noexcept nogil:
        """Copies whole lines like the last one; failing that, the rest of this line."""
        cdef uint8_t* out = self.staging + self.cursor.staged
        cdef size_t width = self.width, stride = self.stride, lines
        cdef const uint8_t* line_end
        self.cursor.after_cr = False
        # Nearly all lines are as long as the last, so the kernel checks only where it should end. It may read 64 bytes
        # past a line.
        if self.cursor.place == LINE_START and width and <size_t>(stop - text) >= stride + 64:
            lines = self.kernel.join_lines(text, (stop - text - 64) // stride, width, stride, out)
            out += lines * width
            text += lines * stride
            self.cursor.line += lines
        if text[0] >= c"A":
            line_end = <const uint8_t*>memchr(text, c"\n", stop - text)
            stride = (line_end if line_end != NULL else stop) - text
            width = stride - (text[stride - 1] == c"\r")
            if line_end != NULL and self.cursor.place == LINE_START:
                self.width, self.stride = width, stride + 1
            memcpy(out, text, width)
            out += width
            text += width
            self.cursor.place = IN_SEQUENCE
        self.cursor.staged = out - self.staging
        return text

    cdef inline void sequence_byte(self, uint8_t byte) noexcept nogil:
        cdef Cursor* at = &self.cursor
        if letter_kind[byte] != FOREIGN and at.in_record:
            self.staging[at.staged] = byte
            at.staged += 1
            at.place = IN_SEQUENCE
        elif at.place == LINE_START and (byte == c">" or byte == c";"):
            at.place = BEFORE_NAME if byte == c">" else IN_REMARK
            at.header_bytes = 1
            at.name_bytes = 0
        elif at.place == LINE_START and byte == 0xEF:
            at.place = IN_BOM
        elif byte != c" " and byte != c"\t":
            self.fail(b"letter" if at.in_record else b"headless", byte)

    cdef inline int header_byte(self, uint8_t byte) except -1 nogil:
        cdef Cursor* at = &self.cursor
        at.header_bytes += 1
        if at.header_bytes > HEADER_LIMIT:
            self.fail(b"long header", byte)
        elif at.place == IN_REMARK:
            if byte == 0:
                self.fail(b"letter", byte)
        elif self.whole_headers and at.name_bytes == NAME_LIMIT:
            self.add_record()
            at.place = IN_REMARK
        elif byte == c" " or byte == c"\t":
            if at.place == IN_NAME and self.whole_headers:
                at.name[at.name_bytes] = c" "
                at.name_bytes += 1
            elif at.place == IN_NAME:
                self.add_record()
                at.place = IN_REMARK
        elif byte < c" " or byte == 127:
            self.fail(b"letter", byte)
        elif at.name_bytes == NAME_LIMIT:
            self.fail(b"long name", byte)
        else:
            at.name[at.name_bytes] = byte
            at.name_bytes += 1
            at.place = IN_NAME
        return 0

    cdef int add_record(self) except -1 nogil:
        self.block.add_start(self.packed + self.cursor.staged)
        self.names.append(self.cursor.name, self.cursor.name_bytes)
        self.names.append(<const char*>b"\n", 1)
        self.cursor.in_record = True
        return 0

    cdef inline void fail(self, const char* fault, uint8_t culprit) noexcept nogil:
        self.fault = fault
        self.culprit = culprit
