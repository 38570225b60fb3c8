"""Everything that talks to a board."""
