"""The tracking bench: the same tests for Sunkeep, for baselines and for anyone's controller."""
