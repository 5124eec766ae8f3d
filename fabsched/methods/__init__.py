"""The methods that a client can name, and the ways to run one on a changed problem."""
