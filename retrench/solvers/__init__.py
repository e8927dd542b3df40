"""Boolean networks, and the solvers that answer questions on them. No other package imports a solver."""
