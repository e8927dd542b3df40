cimport cython

from retrench.solvers.kernel.network cimport Network

ctypedef unsigned long long Word

cdef Word _ONE, _ONES
cdef int _LEAF, _AND, _XOR, _REFERENCE, _FORCE_HIGH, _INVERT

@cython.final
cdef class Program:
    cdef readonly int size, latch_count
    cdef int _note_count
    cdef int[::1] left, right, leaves, following, starts, readers, noted, notes, note_starts
    cdef int[::1] _codes, _fault_at, _noters
    cdef unsigned char[::1] kinds, effects, initial
    cdef Word[::1] reach, fault_reach

    cpdef int code(self, int literal) noexcept
    cpdef int first_site(self, int fault) noexcept
    @cython.locals(latch_of='int[::1]', pending='int[::1]', bits=Word, count=int, node=int)
    cpdef void watch(self, aims)
    cpdef Word reach_of(self, int fault) noexcept
    @cython.locals(nodes='int[::1]', reads='int[::1]', node=int)
    cdef void _lay_out(self, Network network, list roots, faults, references)
    @cython.locals(one=int, other=int, code=int)
    cdef int _gate(self, Network network, int node, int[::1] reads) noexcept
    cdef int _operand(self, int literal) noexcept
    cdef int _add(self, int kind, int left, int right) noexcept
    cdef void _note(self, int leaf, int node, int effect) noexcept
    cdef void _index_notes(self, int faults)
    cdef int _mark(self, int node, Word bits, int[::1] pending, int count) noexcept
    cdef void _index_readers(self)
    cdef void _link(self, int operand, int reader, int is_filling) noexcept

@cython.final
cdef class Run:
    cdef Program _program
    cdef Word[::1] values
    cdef unsigned char[::1] _state

    cpdef void drive(self, int leaf, Word word)
    cpdef Word word(self, int literal) noexcept
    cdef inline Word of(self, int code) noexcept
    cpdef void advance(self)
    @cython.locals(a=Word, b=Word)
    cdef void _evaluate(self) noexcept
    @cython.locals(word=Word, has_changed=bint)
    cdef bint _shift(self) noexcept

@cython.locals(result='unsigned long long[::1]', stride=int, row=int, column=int)
cpdef list columns(const unsigned char[::1] rows, int width)
