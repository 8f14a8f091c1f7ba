"""Celery workers: the slice loop, the reaper, and one runner for each kind of job."""
