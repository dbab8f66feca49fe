"""Private. The stationary distribution of the level.

Everything is computed as a *flow*: a density or probability of a moving state, times its speed.
"""
