cimport cython

from retrench.solvers.kernel.lanes cimport Lanes
from retrench.solvers.kernel.miter cimport lowest_bit
from retrench.solvers.kernel.program cimport Program, Run

ctypedef unsigned long long Word

cdef Word _ONE, _ONES
cdef int _LASTING, _NO_FAULT, _OPEN, _CLOSED, _TRIAL, _STATE, _WRONG, _HAS_NEWS, _FAULTS

@cython.final
cdef class Injections:
    cdef readonly int count
    cdef Program _program
    cdef Lanes _lanes
    cdef list _waiting
    cdef int _order, _monitors, _strikes, _firsts, _length, _first, _cycles, _written
    cdef int[::1] _holds, _until, _records, _state, _next_state, _live, _group, _counts
    cdef int[::1] _striking, _next_striking, _acting
    cdef unsigned char[::1] _is_dropped
    cdef Word[::1] _needs, _open

    @cython.locals(strikes=tuple, record=int)
    cpdef void add(self, int trial, tuple faults, schedules)
    cpdef void drop(self, int trial)
    cpdef bint is_open(self, int trial)
    @cython.locals(record=int, number=int, trial='long long')
    cpdef void begin(self, int first, int cycles)
    @cython.locals(count=int, entry=int, moment=int)
    cpdef bint simulate_group(self)
    @cython.locals(record=int, number=int, kept=int, has_ended=bint)
    cpdef list end(self, bint is_last)
    cdef tuple _fields(self, int start, int count)
    @cython.locals(met=int)
    cdef bint _has_met_any(self, int record) noexcept
    @cython.locals(reach=Word, is_open=bint, place=int)
    cdef bint _can_go_on(self, int record, int cycle) noexcept
    @cython.locals(cycles=Word, entry=int)
    cdef bint _is_active(self, int record) noexcept
    cdef Word _acting_cycles(self, int record, int place) noexcept
    @cython.locals(cycles=Word, entry=int, place=int)
    cdef void _load(self, int count) noexcept
    @cython.locals(cycles=Word, entry=int, count=int, slot=int, is_lasting=bint)
    cdef void _inject(self, int lane, int cycle) noexcept
    @cython.locals(watching=Word, met=Word, over=Word)
    cdef bint _observe(self, int cycle) noexcept
    @cython.locals(alive=Word, found=Word)
    cdef bint _revive(self) noexcept
    cdef void _store(self, int count)

@cython.locals(larger='int[::1]')
cdef int[::1] _with_room(int[::1] items, int least)
