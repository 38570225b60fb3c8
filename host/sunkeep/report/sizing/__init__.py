"""The answer of `sunkeep size`, in words that the terminal and the HTML report share."""
