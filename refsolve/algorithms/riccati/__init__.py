"""Private. Ψ, the least nonnegative solution of B + AX + XD + XCX = 0."""
