"""Text to SymPy, and SymPy to runnable code and LaTeX."""
