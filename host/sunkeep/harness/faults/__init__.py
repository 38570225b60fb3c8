"""Faults thrown at the whole firmware, drivers included, on a simulated board."""
