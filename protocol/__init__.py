"""What goes over the wire, and the public rules that both sides compute with."""
