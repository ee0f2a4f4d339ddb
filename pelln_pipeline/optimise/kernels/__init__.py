"""Inner loops that numba compiles. Importing a module here compiles it, so ask `loading.are_ready` first."""
