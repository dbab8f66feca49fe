"""Private. The time of first return: Ψ(s), Ψ(t) and moments."""
