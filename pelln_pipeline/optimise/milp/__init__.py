"""One description of a mixed-integer program, and the two solvers that take it."""
