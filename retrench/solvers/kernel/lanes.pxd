cimport cython

from retrench.solvers.kernel.miter cimport Agenda, lowest_bit
from retrench.solvers.kernel.program cimport Program, Run

ctypedef unsigned long long Word

cdef Word _ONE, _ONES
cdef int _XOR, _INVERT

@cython.final
cdef class Lanes:
    cdef Program _program
    cdef Run _run
    cdef Agenda _agenda
    cdef int width, _bank, _wrong_latches, _wrong_count, _site_count
    cdef int[::1] _row_of, _wrong_nodes, _latch_at, _row_of_latch, _site_of, _sites
    cdef Word[::1] _rows, _excited, _forced, _inverted, alive

    cdef void clear(self) noexcept
    cdef void spoil(self, int lane, int latch) noexcept
    cdef Word excitation(self, int note) noexcept
    cdef void lift(self, int lane, int note) noexcept
    @cython.locals(bit=Word)
    cdef void inject(self, int lane, int note, Word cycles) noexcept
    @cython.locals(row=int, node=int)
    cdef void step(self, int cycle) noexcept
    cdef Word holding(self, int code, int cycle, int word) noexcept
    @cython.locals(bits=Word)
    cdef void count_wrong_latches(self, int[::1] counts) noexcept
    @cython.locals(bits=Word)
    cdef void list_wrong_latches(self, int[::1] places, int[::1] latches) noexcept
    cdef int _site(self, int note) noexcept
    cdef inline Word _fault_free(self, int code, int cycle) noexcept
    @cython.locals(a=Word, b=Word, found=Word, wrong=Word, value=Word, right_value=Word,
                   one=Py_ssize_t, other=Py_ssize_t, own=Py_ssize_t, site=Py_ssize_t, word=Py_ssize_t, width=Py_ssize_t)
    cdef inline bint _evaluate(self, int node, int cycle, int row) noexcept
    @cython.locals(found=Word, wrong=Word)
    cdef inline void _load(self, int latch) noexcept
    cdef inline void _spread(self, int node, int row) noexcept
    cdef void _forget_cycle(self) noexcept
