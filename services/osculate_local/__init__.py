"""Jobs run in the caller's own process, for `import osculate` and for `--local`."""
