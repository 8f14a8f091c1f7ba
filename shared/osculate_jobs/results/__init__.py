"""What each kind's result holds. These schemas only describe: a result is sent as its runner made it."""
