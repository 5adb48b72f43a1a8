"""Named accounts, and the record of ended sign-ins."""

import re
import time
import unicodedata
from functools import cache
from typing import NamedTuple

from werkzeug.security import check_password_hash, generate_password_hash

from evdash.errors import InputError
from evdash.hints import did_you_mean, quoted
from evdash.runs.names import new_id
from evdash.runs.storage.database import Database

SHORTEST_PASSWORD = 10
LONGEST_NAME = 254


class Account(NamedTuple):
    """`id` is the user that owns its work. Without a password hash, only a sign-on proxy can open it."""

    id: str
    name: str
    password_hash: str | None
    removed: float | None


class Accounts:
    """Every change is seen by all workers at their next request."""

    def __init__(self, saved: Database) -> None:
        self._saved = saved

    def exist(self) -> bool:
        """Whether one was ever added. Removing the last must not open the server to everybody."""
        return self._saved.one("SELECT 1 FROM accounts LIMIT 1") is not None

    def all(self) -> list[Account]:
        """By name, with the removed ones."""
        found = self._saved.all("SELECT * FROM accounts WHERE name IS NOT NULL ORDER BY name")
        return [Account(*row) for row in found]

    def get(self, account_id: str) -> Account | None:
        """The account, unless it has been removed."""
        row = self._saved.one("SELECT * FROM accounts WHERE id = ? AND removed IS NULL", account_id)
        return Account(*row) if row else None

    def add(self, name: str, password: str) -> Account:
        """A new account with no work, also if a removed one had that name."""
        name = _typed_name(name)
        if not re.fullmatch(rf"\w[\w.@+-]{{0,{LONGEST_NAME - 1}}}", name):
            raise InputError(
                f"{quoted(name)} cannot be an account's name. Use only letters, digits and . _ @ + -"
            )
        account = Account(new_id(), name, _hashed(password), None)
        with self._saved.writing() as connection:
            connection.execute("UPDATE accounts SET name = NULL WHERE name = ? AND removed NOT NULL", (name,))
            if not connection.execute("INSERT OR IGNORE INTO accounts VALUES (?, ?, ?, ?)", account).rowcount:
                raise InputError(
                    f"There is already an account {quoted(name)}. "
                    "Choose another name, or give it a new password with `evdash users reset`."
                )
        return account

    def reset(self, name: str, password: str) -> Account:
        """Set a new password, which ends the account's sign-ins, and undo its removal."""
        account = self._named(name)
        sql = "UPDATE accounts SET password_hash = ?, removed = NULL WHERE id = ?"
        self._saved.change(sql, _hashed(password), account.id)
        return account

    def remove(self, name: str) -> Account:
        """End its access now. The clean-up deletes its work later."""
        account = self._named(name)
        sql = "UPDATE accounts SET password_hash = NULL, removed = coalesce(removed, ?) WHERE id = ?"
        self._saved.change(sql, time.time(), account.id)
        return account

    def verify(self, name: str, password: str) -> Account | None:
        """The account, if that is its password. An unknown name takes as long as a wrong password."""
        account = self._find(_typed_name(name))
        known = account.password_hash if account else None
        return account if check_password_hash(known or _decoy_hash(), _normal(password)) and known else None

    def vouched_for(self, name: str) -> Account | None:
        """The account of a name from a sign-on proxy, made at its first visit. Letter case counts."""
        account = self._find(name)
        if account is None:
            self._saved.change(
                "INSERT OR IGNORE INTO accounts VALUES (?, ?, NULL, NULL)", new_id(), _normal(name)
            )
            account = self._find(name)
        return account if account and account.removed is None else None

    def end_sign_in(self, sign_in: str) -> None:
        """Refuse every cookie of that sign-in from now on."""
        self._saved.change("INSERT OR IGNORE INTO signed_out VALUES (?)", sign_in)

    def has_ended(self, sign_in: str) -> bool:
        """Whether its user has signed out."""
        return self._saved.one("SELECT 1 FROM signed_out WHERE sign_in = ?", sign_in) is not None

    def _find(self, name: str) -> Account | None:
        row = self._saved.one("SELECT * FROM accounts WHERE name = ?", _normal(name))
        return Account(*row) if row else None

    def _named(self, name: str) -> Account:
        if account := self._find(name) or self._find(_typed_name(name)):
            return account
        fix = did_you_mean(name, [account.name for account in self.all()]) or " `evdash users list` has them."
        raise InputError(f"There is no account {quoted(name)}.{fix}")


def _normal(text: str) -> str:
    """One spelling of accents, whichever keyboard typed them."""
    return unicodedata.normalize("NFC", text).encode(errors="replace").decode()


def _typed_name(name: str) -> str:
    return _normal(name).strip().lower()


def _hashed(password: str) -> str:
    if len(password) < SHORTEST_PASSWORD:
        raise InputError(f"The password is too short. Use at least {SHORTEST_PASSWORD} characters.")
    return generate_password_hash(_normal(password))


@cache
def _decoy_hash() -> str:
    return generate_password_hash(new_id())
