"""One job in, one analysis out."""
