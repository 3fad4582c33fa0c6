"""Races hmcd with Stan and nutpie on brms's models."""

import ctypes

from brms.programs import CONDA

# The libraries that nutpie loads need conda's libstdc++, and NumPy would load the system's first.
if (_runtime := CONDA / "lib" / "libstdc++.so.6").exists():
    ctypes.CDLL(str(_runtime))
