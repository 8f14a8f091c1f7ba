"""Seeded random requests that mix options, judged by referees that share no code with Osculate."""
