"""Room on the data folder's disk. Results stop short of a reserve, so that Redis can still write to the same disk."""

import shutil

from osculate_jobs.settings import Settings


def free_bytes(settings: Settings) -> int:
    return shutil.disk_usage(settings.data_dir).free


def reserve_bytes(settings: Settings) -> int:
    return min(settings.reserve_bytes, shutil.disk_usage(settings.data_dir).total // 4)


def has_room(settings: Settings, size: int = 0) -> bool:
    """A folder that cannot be looked at is for the write itself to report."""
    try:
        return free_bytes(settings) - size >= reserve_bytes(settings)
    except OSError:
        return True
