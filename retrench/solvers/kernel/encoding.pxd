cimport cython

from retrench.solvers.kernel.network cimport Network

cdef int _MOST_CLAUSES, _VARIABLE_CLAUSES, _NODES_A_TICK

@cython.final
cdef class Encoding:
    cdef readonly int last
    cdef readonly object fresh, add
    cdef object _tick
    cdef Network _network
    cdef unsigned char[::1] is_inlined, _is_loaded
    cdef int[::1] _when_true, _when_false, _variables, _path, _literals, _numbers

    cpdef int variable(self, int literal)
    @cython.locals(count=int)
    cpdef list support(self, int gate)
    @cython.locals(readers='int[::1]', may_inline=int, best=int, least=int, choice=int, cost=int)
    cdef void _choose_variables(self, int root)
    cdef int _inline(self, int gate, int choice) noexcept
    cdef int _cost(self, int node) noexcept
    cdef int _count(self, int literal) noexcept
    @cython.locals(depth=int, loaded=int)
    cdef void _load(self, int root)
    cdef void _define(self, int node)
    @cython.locals(count=int)
    cdef list _clause(self, int gate, int number)
    cdef int _expand(self, int gate, int number, int count) noexcept
