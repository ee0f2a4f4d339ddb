"""One scenario as arrays: all that a solver or the verifier needs."""
