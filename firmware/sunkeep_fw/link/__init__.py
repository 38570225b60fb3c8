"""What the board says to the outside: the USB console and VE.Direct."""
