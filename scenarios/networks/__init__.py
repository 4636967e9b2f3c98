"""What joins the buildings: the feeders behind the transformer, and a possible heat network."""
