import re
import socket

import pytest

from benchmarks.load.server import ROOT
from evdash import InputError
from evdash.cli import run
from evdash.settings import Settings, load_settings, misspelt_variables


@pytest.mark.parametrize(
    ("name", "value"),
    [
        ("SOLVE_SLOTS", "0"),
        ("CACHE_MB", "1 GB"),
        ("SOLVE_SECONDS", "nan"),
        ("URL_PREFIX", "http://x/y"),
        ("TRUSTED_PROXIES", "proxy.test"),
        ("USER_HEADER", "X User"),
    ],
)
def test_a_bad_value_names_its_variable(monkeypatch, name, value):
    monkeypatch.setenv(f"EVDASH_{name}", value)
    with pytest.raises(InputError, match=f'EVDASH_{name} is "{value}", but it '):
        load_settings()


def test_a_user_header_needs_the_proxys_address(monkeypatch):
    monkeypatch.setenv("EVDASH_USER_HEADER", "X-User")
    with pytest.raises(InputError, match=r"EVDASH_TRUSTED_PROXIES .* the address of the proxy"):
        load_settings()
    monkeypatch.setenv("EVDASH_TRUSTED_PROXIES", "127.0.0.1, 127.1.0.0/16")
    assert list(map(str, load_settings().trusted_proxies)) == ["127.0.0.1/32", "127.1.0.0/16"]


def test_an_empty_variable_is_unset(monkeypatch):
    monkeypatch.setenv("EVDASH_PASSWORD", "")
    assert load_settings().password is None


def test_a_misspelt_variable_is_pointed_out(monkeypatch):
    monkeypatch.setenv("EVDASH_PASWORD", "secret")
    (warning,) = misspelt_variables()
    assert ("EVDASH_PASSWORD" in warning, "secret" in warning) == (True, False)


def test_the_manual_states_every_setting_and_its_default():
    manual = (ROOT / "docs" / "settings.md").read_text(encoding="utf-8")
    stated = dict(re.findall(r"^\| `EVDASH_(\w+)` \| ([^|]+) \|", manual, re.MULTILINE))
    assert set(stated) == {name.upper() for name in Settings.model_fields}
    for name, field in Settings.model_fields.items():
        if isinstance(field.default, int | float | str):
            assert stated[name.upper()] == f"`{field.default}`"


def test_a_port_in_use_is_a_clear_error(tmp_path, monkeypatch, capsys):
    monkeypatch.setenv("EVDASH_DATA", str(tmp_path))
    with socket.create_server(("127.0.0.1", 0)) as taken:
        port = taken.getsockname()[1]
        assert run(["serve", "--port", str(port)]) == 2
    assert f"Port {port} is in use" in capsys.readouterr().err
