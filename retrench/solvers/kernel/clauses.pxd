cimport cython

from retrench.solvers.kernel.encoding cimport Encoding
from retrench.solvers.kernel.miter cimport Cofactor, Miter
from retrench.solvers.kernel.network cimport Network

cpdef int define_new(Network network, int[::1] nodes, int[::1] variables, int last, add)
@cython.locals(differs='int[::1]', operand=int)
cpdef object explain_differences(Miter miter, Cofactor reference, Encoding encoding)
@cython.locals(active='int[::1]', reader=int)
cpdef object demand_paths(Miter miter, int[::1] differs, Encoding encoding)
@cython.locals(leaf=int)
cpdef void demand_excitation(Miter miter, Encoding encoding)
cdef void _define_xor(int variable, int a, int b, add)
