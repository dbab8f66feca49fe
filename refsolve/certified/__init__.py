"""Private. The drivers that choose a precision, prove, and return an `Enclosure`."""
