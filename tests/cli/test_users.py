import io
import time

import pytest

from evdash.cli import run
from evdash.runs.services import Services
from evdash.runs.storage.cleanup import BIN_DAYS, clean_up
from evdash.settings import Settings
from tests.runs.support import toy


@pytest.fixture
def services(tmp_path, monkeypatch):
    monkeypatch.setenv("EVDASH_DATA", str(tmp_path))
    yield (services := Services(Settings()))
    services.close()


@pytest.fixture
def users(services, capsys, monkeypatch):
    def command(*words, typed=""):
        monkeypatch.setattr("sys.stdin", io.StringIO(typed))
        return run(["users", *words]), "".join(capsys.readouterr())

    return command


def test_add_reset_list_and_remove(users, services):
    accounts = services.storage.accounts
    password = users("add", "Ann@example.org")[1].split()[-1]
    account = accounts.verify("ann@example.org", password)
    services.session(account.id).workspaces.create(toy())
    assert password not in account.password_hash
    assert users("list") == (0, "ann@example.org\tpassword\t1 scenario\n")

    assert users("reset", "ann@example.org", "--password-stdin", typed="her own password\r\n")[0] == 0
    assert accounts.verify(account.name, password) is None
    assert accounts.verify(account.name, "her own password").id == account.id

    assert users("remove", account.name)[0] == 0
    assert accounts.verify(account.name, "her own password") is None
    assert "removed" in users("list")[1]


def test_a_removed_accounts_work_is_not_inherited_and_is_deleted_later(users, services):
    storage = services.storage
    first = services.session(storage.accounts.add("ann", "long enough").id)
    first.shares.create(first.workspaces.create(toy()).id)
    users("remove", "ann")
    users("add", "ann")
    assert users("list")[1] == "ann\tpassword\t0 scenarios\n"
    clean_up(storage)
    assert len(first.workspaces.all()) == 1
    clean_up(storage, time.time() + BIN_DAYS * 86_400 + 1)
    assert (first.shares.all(), storage.saved.all("SELECT * FROM parts")) == ([], [])


@pytest.mark.parametrize(
    ("words", "said"),
    [
        (["add", "ANN"], "already an account"),
        (["add", "two words"], "cannot be an account's name"),
        (["add", "bob", "--password-stdin"], "at least 10 characters"),
        (["remove", "anne"], 'Did you mean "ann"?'),
    ],
)
def test_mistakes_are_explained(users, words, said):
    users("add", "ann")
    code, output = users(*words, typed="short\n")
    assert (code, said in output) == (2, True)
