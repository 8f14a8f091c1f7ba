"""The `osculate` command."""

# The core knows where the client's modules, once here, have moved to.
import osculate  # noqa: F401
