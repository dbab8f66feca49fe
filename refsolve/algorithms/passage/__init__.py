"""Private. The time T that a buffer takes to empty from a level."""
