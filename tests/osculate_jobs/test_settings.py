import pytest

from osculate_jobs.settings import Settings, SettingsError


def test_settings_come_from_the_environment_and_keep_their_secrets():
    given = {"OSCULATE_MAX_ROWS": "10", "OSCULATE_API_KEYS": "a:0123456789abcdef, fedcba9876543210"}
    settings = Settings.from_environment(given)
    assert (settings.max_rows, sorted(settings.api_keys.values())) == (10, ["a", "default"])
    assert "0123" not in repr(settings)


@pytest.mark.parametrize(
    ("name", "value"),
    [
        ("MAX_ROWS", "many"),
        ("MAX_ROWS", "1.5"),
        ("LEASE_SECONDS", "0"),
        ("SLICE_SECONDS", "nan"),
        ("API_KEYS", "a:tiny"),
    ],
)
def test_a_bad_setting_is_named(name, value):
    with pytest.raises(SettingsError, match=f"OSCULATE_{name}"):
        Settings.from_environment({f"OSCULATE_{name}": value})
