"""Problem in, plan out: formulations, search, bounds and the solver adapters."""
