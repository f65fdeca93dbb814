"""The tables and method text of each kind of analysis. Nothing here loads numpy."""
