# GCC 12 takes AVX-512 instructions for calls that may throw, and would not lift those that depend
# only on constants out of a loop.
hmcd_library(families NO_EXCEPTIONS PUBLIC hmcd_modifiers)
