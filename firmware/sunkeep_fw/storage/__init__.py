"""What the board keeps in flash."""
