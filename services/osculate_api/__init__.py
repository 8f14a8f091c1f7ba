"""The HTTP API: it checks and records jobs and serves their results, but computes nothing."""
