import pytest
from hypothesis import HealthCheck, settings

from osculate.sky.kernels import asteroids_installed
from tests.needs import require

settings.register_profile(
    "seeded",
    derandomize=True,
    deadline=None,
    database=None,
    max_examples=150,
    suppress_health_check=[HealthCheck.too_slow],
)
settings.load_profile("seeded")


@pytest.fixture
def asteroids():
    require(asteroids_installed(), "the extra 'asteroids'")
