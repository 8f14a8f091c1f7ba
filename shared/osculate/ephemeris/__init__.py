"""What an observer sees, and tables of states and elements."""
