"""Private. The methods, grouped by quantity. Each is written once, over an `Arithmetic`."""
