"""The list of buildings, and what each has and may buy."""
