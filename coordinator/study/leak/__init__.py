"""`kiezgrid leak`: what a curious coordinator learns from a transcript."""
