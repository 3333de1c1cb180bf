"""For functions that are compiled only as part of the kernels that call them."""

from numba.extending import register_jitable

subroutine = register_jitable(error_model="numpy", no_cfunc_wrapper=True)
