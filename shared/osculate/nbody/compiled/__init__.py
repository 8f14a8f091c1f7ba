"""The compiled forces, loop and event screening of an n-body run."""
