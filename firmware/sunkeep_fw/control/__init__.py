"""The parts of one control step: small integers, no allocation, no I/O, no clock."""
