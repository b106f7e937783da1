# Owners of raw memory, so that an exception never leaks it.
# Uses base: kernel

@cython.final
cdef class Buffer:
    """Growable bytes that can be filled without the GIL. Once they are lent to Python, they must not change."""

    cdef uint8_t* data
    cdef size_t size, capacity

    def __dealloc__(self):
        free(self.data)

    def __getbuffer__(self, Py_buffer* view, int flags):
        PyBuffer_FillInfo(view, self, self.data, self.size, True, flags)

    cdef inline uint8_t* room(self, size_t extra) except NULL nogil:
        """Where `extra` more bytes may be written. The caller adds to `size` what it used."""
        if self.size + extra > self.capacity or self.data == NULL:
            self.grow(max(self.size + extra, 2 * self.capacity, <size_t>64))
        return self.data + self.size

    cdef int grow(self, size_t capacity) except -1 nogil:
        cdef void* moved = realloc(self.data, capacity)
        if moved == NULL:
            with gil:
                raise MemoryError()
        self.data = <uint8_t*>moved
        self.capacity = capacity
        if capacity >= 4 << 20:
            prefer_huge_pages(moved, capacity)
        return 0

    cdef inline uint8_t* extend(self, size_t size) except NULL nogil:
        """Where `size` more bytes must be written."""
        cdef uint8_t* end = self.room(size)
        self.size += size
        return end

    cdef int trim(self) except -1 nogil:
        """Gives back the room that is unused, but for what a wide load may read."""
        return self.grow(self.size + 16) if self.capacity > self.size + 4096 else 0

    cdef inline int append(self, const void* source, size_t size) except -1 nogil:
        memcpy(self.extend(size), source, size)
        return 0

    cdef uint8_t* zeros(self, size_t size) except NULL nogil:
        self.size = 0
        memset(self.room(size), 0, size)
        self.size = size
        return self.data

    cdef bytes to_bytes(self):
        return self.data[:self.size] if self.size else b""


# Fresh pages cost as much as decoding into them, so a few buffers are kept for reuse. Each job has its own,
# or all would grow to the largest size.
cdef list spare_blocks = [], spare_work = [], spare_scratch = [], spare_sites = [], spare_text = []


cdef Buffer borrow_buffer(list spares):
    cdef Buffer spare = spares.pop() if spares else Buffer.__new__(Buffer)
    spare.size = 0
    return spare


cdef void return_buffer(list spares, Buffer spare) noexcept:
    if spare is not None and spares is not None and spare.capacity <= 16 << 20 and len(spares) < 8:
        spares.append(spare)


@cython.final
cdef class Text:
    """Lends Python a borrowed buffer's bytes, so that finished text is not copied. Use it through a memoryview."""

    cdef Buffer buffer

    def __cinit__(self):
        self.buffer = borrow_buffer(spare_text)
        self.buffer.room(0)

    def __getbuffer__(self, Py_buffer* view, int flags):
        PyBuffer_FillInfo(view, self, self.buffer.data, self.buffer.size, True, flags)

    def __dealloc__(self):
        return_buffer(spare_text, self.buffer)


def count_byte(bytes text not None, char wanted):
    """As `bytes.count`, which takes one byte at a time."""
    cdef const char* letters = text
    cdef size_t size = len(text), first = 0, total = 0, last, i
    cdef uint8_t count  # as narrow as a letter, so that the compiler compares whole vectors
    while first < size:
        last, count = min(first + 192, size), 0
        for i in range(first, last):
            count += letters[i] == wanted
        first, total = last, total + count
    return total


cdef Buffer line_starts(bytes lines):
    """An int64 offset for each line, and one for the end of the last."""
    cdef Buffer starts = Buffer()
    cdef const char* text = lines
    cdef int64_t offset = 0, size = len(lines)
    with nogil:
        starts.append(&offset, 8)
        while offset < size:
            offset += 1
            if text[offset - 1] == c"\n":
                starts.append(&offset, 8)
    return starts


@cython.final
cdef class View:
    """The bytes of a buffer or a str, held in place without a copy."""

    cdef Py_buffer held
    cdef bint holding
    cdef object text
    cdef uint8_t* data
    cdef Py_ssize_t size

    def __cinit__(self, source, bint writable=False):
        if isinstance(source, str) and not writable:
            self.text = source
            self.data = <uint8_t*>PyUnicode_AsUTF8AndSize(source, &self.size)
        else:
            PyObject_GetBuffer(source, &self.held, PyBUF_WRITABLE if writable else PyBUF_SIMPLE)
            self.holding = True
            self.data = <uint8_t*>self.held.buf
            self.size = self.held.len

    def __dealloc__(self):
        if self.holding:
            PyBuffer_Release(&self.held)


def keep_freed_memory():
    """Changes the whole process's allocator, so it is for the command alone."""
    delay_trimming()


cdef object blank_bytearray(Py_ssize_t size):
    return PyByteArray_FromStringAndSize(NULL, size)
