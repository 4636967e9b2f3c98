"""The command line: its flags, what each command does, and how it is interrupted."""
