"""Private. The number types: the only code that knows one, and the tuned kernels."""
