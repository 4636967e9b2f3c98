"""The devices, with their equations from Appendix A of the paper."""
