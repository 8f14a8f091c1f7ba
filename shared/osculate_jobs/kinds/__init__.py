"""The kinds of job: what a request holds, and how large and costly it is."""
