"""Private. Numerical Laplace inversion. It has no error bound, so nothing here is certified."""
