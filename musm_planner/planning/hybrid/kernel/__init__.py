"""The compiled local search: simulated annealing over linked lists of stops.

A move edits the routes through `links`, which journals what it touches. `cost` then prices the result exactly, and the
move is kept or rolled back. Estimates, which may be stale, only steer which move is tried.
"""
