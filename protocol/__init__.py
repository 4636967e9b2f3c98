"""What goes over the wire, and the public rules and linear programs that both sides compute with."""
