"""One device a file, with its equations from Appendix A of the paper."""
