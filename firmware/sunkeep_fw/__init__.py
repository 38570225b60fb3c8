"""Sunkeep's firmware. The same files run on a board and in every simulation."""

VERSION = "0.1.0"
