# Memory for a kernel, and a way to stop it.

cdef extern from *:
    """
    #if defined(__SANITIZE_ADDRESS__)
    #define CHECKING_BOUNDS 1
    #else
    #define CHECKING_BOUNDS 0
    #endif
    """
    const bint CHECKING_BOUNDS  # which needs each piece to be a block of its own

cdef enum:
    SHARED_BLOCK = 32768

cdef Py_ssize_t LARGE = memory.LARGE


@cython.final
cdef class Arena:
    """Aligned memory, and references to arrays, that last as long as this object."""

    cdef list held
    cdef void* newest
    cdef char* spare
    cdef Py_ssize_t n_spare

    def __cinit__(self):
        self.held = []

    def __dealloc__(self):
        cdef void* older
        while self.newest != NULL:
            older = (<void**>self.newest)[0]
            free(self.newest)
            self.newest = older

    cdef vec* take(self, Py_ssize_t count) except NULL:
        return <vec*>self.bytes(count * sizeof(vec))

    cdef void* bytes(self, Py_ssize_t count) except NULL:
        if CHECKING_BOUNDS or count > SHARED_BLOCK // 4:
            return self.allocate(count)
        count = (count // 64 + 1) * 64
        if count > self.n_spare:
            self.spare, self.n_spare = <char*>self.allocate(SHARED_BLOCK), SHARED_BLOCK
        self.n_spare -= count
        return self.spare + self.n_spare

    cdef void* allocate(self, Py_ssize_t count) except NULL:
        cdef uint8_t[::1] pages
        if count >= LARGE and not CHECKING_BOUNDS:
            pages = memory.temporary((count + 64,), "u1")
            self.held.append(pages)
            return <void*>((<uintptr_t>&pages[0] + 63) & ~(<uintptr_t>63))
        cdef void* block = malloc(count + 64)
        if block == NULL:
            raise MemoryError()
        (<void**>block)[0] = self.newest
        self.newest = block
        return <void*>((<uintptr_t>block + 64) & ~(<uintptr_t>63))

    cdef const double* doubles(self, array, Py_ssize_t size) except NULL:
        return <const double*>self.hold(array, size, 8, b"d")

    cdef const int32_t* integers(self, array, Py_ssize_t size) except NULL:
        return <const int32_t*>self.hold(array, size, 4, b"il")

    cdef const uint8_t* masks(self, array, Py_ssize_t size) except NULL:
        return <const uint8_t*>self.hold(array, size, 1, b"?")

    cdef void* hold(self, array, Py_ssize_t size, int item_size, const char* formats) except NULL:
        # A typed memoryview would take ten times as long to make.
        cdef Py_buffer view
        if not array.flags.c_contiguous:
            array = array.copy()
        PyObject_GetBuffer(array, &view, PyBUF_C_CONTIGUOUS | PyBUF_FORMAT)
        cdef void* data = view.buf
        cdef bint fits = view.itemsize == item_size and view.len == size * item_size
        fits = fits and size > 0 and strchr(formats, view.format[0]) != NULL
        PyBuffer_Release(&view)
        if not fits:
            raise ValueError(f"a kernel was given {array.size} {array.dtype} for {size} values")
        self.held.append(array)
        return data


cdef struct Watch:
    double work  # vector operations since the last check
    void* checkpoint  # a Python function that raises if the run is to stop


cdef inline int spend(Watch* watch, double work) except -1 nogil:
    """Hear Ctrl-C, about ten times a second."""
    watch.work += work
    return check_in(watch) if watch.work > 1e8 else 0


cdef int check_in(Watch* watch) except -1 with gil:
    watch.work = 0
    PyErr_CheckSignals()
    (<object>watch.checkpoint)()
    return 0
