cimport cython

from retrench.solvers.kernel.miter cimport Miter
from retrench.solvers.kernel.network cimport Network

cdef int _MOST_IMPLIED, _MOST_REACHED, _MOST_STEPS

@cython.locals(leaf=int, reader=int, paths=_Paths)
cpdef list unobservable(Miter miter, places)

@cython.locals(node=int, reader=int)
cpdef dict conditions(Miter miter, places)

@cython.final
cdef class _Paths:
    cdef Miter _miter
    cdef unsigned char[::1] _is_end
    cdef int[::1] _seen, _known, _implied, _reached
    cdef int _count

    @cython.locals(literal=int)
    cdef void _mark_ends(self)
    @cython.locals(place=int)
    cdef void assume(self, int guard) noexcept
    @cython.locals(place=int, count=int)
    cdef bint are_blocked(self, int leaf) noexcept
    cdef void _evaluate(self, int gate) noexcept
    cdef void _imply(self, int literal) noexcept
