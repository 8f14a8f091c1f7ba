"""The n-body integrators. Each gives the four functions that `osculate.nbody.compiled.loop` needs."""
