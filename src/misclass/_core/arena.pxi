# Memory for a kernel, and a way to stop it.

@cython.final
cdef class Arena:
    """Aligned memory, and references to arrays, that last as long as this object."""

    cdef list held
    cdef void* newest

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
        cdef void* block = malloc(count + 128)
        if block == NULL:
            raise MemoryError()
        (<void**>block)[0] = self.newest
        self.newest = block
        return <void*>((<uintptr_t>block + 127) & ~(<uintptr_t>63))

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
