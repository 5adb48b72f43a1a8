"""`evdash users`."""

import secrets
import sys
from collections.abc import Iterator
from contextlib import closing, contextmanager
from typing import TYPE_CHECKING, Annotated

import typer

if TYPE_CHECKING:
    from evdash.runs.storage.folder import Storage

Name = Annotated[str, typer.Argument(help="The account's name, such as ann or ann@example.org.")]
FromInput = Annotated[
    bool, typer.Option("--password-stdin", help="Read the password, in place of making a random one.")
]


def register(app: typer.Typer) -> None:
    """Add the commands."""
    users = typer.Typer(
        no_args_is_help=True, help="Manage the accounts in EVDASH_DATA. The server may keep running."
    )
    app.add_typer(users, name="users")

    @users.command()
    def add(name: Name, password_stdin: FromInput = False) -> None:
        """Add an account. From the first one on, the server asks everybody to sign in."""
        password = _password(password_stdin)
        with _storage() as storage:
            account = storage.accounts.add(name, password)
            typer.echo(f"Added {account.name} to {storage.settings.data}.")
        if not password_stdin:
            typer.echo(f"Password: {password}")

    @users.command()
    def reset(name: Name, password_stdin: FromInput = False) -> None:
        """Give an account a new password and sign it out everywhere. This also undoes a removal."""
        password = _password(password_stdin)
        with _storage() as storage:
            account = storage.accounts.reset(name, password)
        typer.echo(f"{account.name} has a new password, and is signed out everywhere.")
        if not password_stdin:
            typer.echo(f"Password: {password}")

    @users.command()
    def remove(name: Name) -> None:
        """End an account's access now, and delete its work later."""
        from evdash.runs.storage.cleanup import BIN_DAYS

        with _storage() as storage:
            account = storage.accounts.remove(name)
            for job in storage.queue.active() + storage.queue.active(studies=True):
                if job.user == account.id:
                    storage.queue.stop(job.id, "cancelled")
        typer.echo(
            f"Removed {account.name}. Its work and links are deleted in {BIN_DAYS} days; "
            "until then, `evdash users reset` brings it back."
        )

    @users.command("list")
    def list_accounts() -> None:
        """List the accounts."""
        from evdash.analysis.wording import counted
        from evdash.runs.storage.ownership import holdings

        with _storage() as storage:
            accounts = storage.accounts.all()
            for account in accounts:
                access = (
                    "removed" if account.removed else "password" if account.password_hash else "sign-on proxy"
                )
                work = counted(holdings(storage, account.id).scenarios, "scenario")
                typer.echo(f"{account.name}\t{access}\t{work}")
            if not accounts:
                typer.echo(f"{storage.settings.data} has no accounts. `evdash users add NAME` adds one.")


@contextmanager
def _storage() -> Iterator["Storage"]:
    from evdash.runs.storage.folder import Storage
    from evdash.settings import load_settings

    with closing(Storage(load_settings())) as storage:
        yield storage


def _password(from_input: bool) -> str:
    if not from_input:
        # 74 bits, without the letters and digits that look alike.
        return "-".join(
            "".join(secrets.choice("abcdefghjkmnpqrstuvwxyz23456789") for _ in range(5)) for _ in range(3)
        )
    if sys.stdin.isatty():
        return str(typer.prompt("Password", hide_input=True, confirmation_prompt=True))
    return sys.stdin.readline().rstrip("\r\n")
