"""The heat network as a block: its pipes, its plant, and what is built of them."""
