"""From plan to behaviour: the executors aboard the vehicles and the coordinator on the ground.

Nothing here does I/O or reads a clock. A driver passes in the time and what it has heard, and carries out the answers.
"""
