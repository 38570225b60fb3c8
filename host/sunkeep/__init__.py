"""Sunkeep's host side: sizing, simulation, and the tools that talk to a board."""
