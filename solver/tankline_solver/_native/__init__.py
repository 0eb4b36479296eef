"""All that touches the internals of numba: compiling, the cache, and vector types."""
