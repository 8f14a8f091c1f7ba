"""One line on standard error for each event: JSON, unless a person is watching."""

import logging
import sys
from typing import Any

import structlog


def configure_logging() -> None:
    """Celery's and gunicorn's messages take the same form."""
    stamps: list[Any] = [
        structlog.contextvars.merge_contextvars,
        structlog.processors.TimeStamper(fmt="iso", key="time"),
        structlog.processors.add_log_level,
        structlog.processors.format_exc_info,
    ]
    readable = structlog.processors.KeyValueRenderer(key_order=["time", "level", "event"])
    render: Any = readable if sys.stderr.isatty() else structlog.processors.JSONRenderer()
    structlog.configure(
        processors=[*stamps, render],
        wrapper_class=structlog.make_filtering_bound_logger(logging.INFO),
        logger_factory=structlog.WriteLoggerFactory(sys.stderr),
        cache_logger_on_first_use=True,
    )
    handler = logging.StreamHandler(sys.stderr)
    handler.setFormatter(structlog.stdlib.ProcessorFormatter(processor=render, foreign_pre_chain=stamps))
    logging.basicConfig(handlers=[handler], level=logging.WARNING, force=True)
    logging.captureWarnings(True)
