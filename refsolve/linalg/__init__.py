"""Private. Linear algebra over any `Arithmetic`."""
