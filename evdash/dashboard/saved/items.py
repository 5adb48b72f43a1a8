"""The kinds of saved work, each with the same few actions."""

import time
from abc import ABC, abstractmethod
from typing import NamedTuple

from evdash.dashboard import commands
from evdash.dashboard.saved import sharing
from evdash.dashboard.studies import show_study
from evdash.runs.errors import Missing
from evdash.runs.user.session import UserSession

_AGES = ((86_400, "day"), (3600, "hour"), (60, "minute"))
_STUDY_STATES = {"queued": "waiting", "running": "running", "done": "finished", "failed": "failed"}


class Item(NamedTuple):
    """A line of the list."""

    id: str
    name: str
    facts: tuple[str, ...]
    is_open: bool = False


class SavedWork:
    """One user's saved work, as seen from a tab that shows the workspace `open_id`."""

    def __init__(self, session: UserSession, open_id: str | None) -> None:
        self.session = session
        self.open_id = open_id or ""
        self.by_kind = {kind.kind: kind(self) for kind in (_Scenarios, _Variants, _Studies, _Links)}


class Category(ABC):
    """Things that can be listed, opened, deleted and restored."""

    kind: str
    title: str
    delete_verb = "Delete"
    deleted_verb = "Deleted"

    def __init__(self, work: SavedWork) -> None:
        self._work = work
        self._session = work.session

    @abstractmethod
    def items(self, *, deleted: bool = False) -> list[Item]: ...

    @abstractmethod
    def open(self, item_id: str) -> None: ...

    @abstractmethod
    def delete(self, item_id: str) -> None: ...

    @abstractmethod
    def restore(self, item_id: str) -> None: ...


class EditableCategory(Category):
    """Things that can also be renamed and copied."""

    @abstractmethod
    def rename(self, item_id: str, name: str) -> None: ...

    @abstractmethod
    def copy(self, item_id: str) -> None: ...


class _Scenarios(EditableCategory):
    kind, title = "scenario", "Scenarios"

    def items(self, *, deleted: bool = False) -> list[Item]:
        items = []
        for entry in self._session.workspaces.all(deleted=deleted):
            counts = (_counted(entry.edits, "edit"), _counted(entry.variants, "variant"))
            facts = (_age(entry.updated), *counts, "solved" if entry.solved else "")
            items.append(Item(entry.id, entry.name, facts, entry.id == self._work.open_id))
        return items

    def open(self, item_id: str) -> None:
        self._work.open_id = item_id
        commands.open_workspace(item_id)

    def rename(self, item_id: str, name: str) -> None:
        self._session.workspaces.rename(item_id, name)
        commands.refresh()

    def copy(self, item_id: str) -> None:
        self._session.workspaces.copy(item_id)

    def delete(self, item_id: str) -> None:
        self._session.workspaces.delete(item_id)
        if item_id == self._work.open_id:
            self.open(self._session.workspaces.resume().id)

    def restore(self, item_id: str) -> None:
        self._session.workspaces.restore(item_id)


class _Variants(EditableCategory):
    kind, title = "variant", "Variants of the open scenario"

    def items(self, *, deleted: bool = False) -> list[Item]:
        workspaces, open_id = self._session.workspaces, self._work.open_id
        try:
            variants = workspaces.removed_variants(open_id) if deleted else workspaces.get(open_id).variants
        except Missing:
            return []
        return [Item(v.id, v.name, ("solved" if v.result_id else "not solved yet",)) for v in variants]

    def open(self, item_id: str) -> None:
        commands.open_variant(item_id)

    def rename(self, item_id: str, name: str) -> None:
        self._session.workspaces.rename_variant(self._work.open_id, item_id, name)
        commands.refresh()

    def copy(self, item_id: str) -> None:
        self._session.workspaces.copy_variant(self._work.open_id, item_id)
        commands.refresh()

    def delete(self, item_id: str) -> None:
        self._session.workspaces.remove_variant(self._work.open_id, item_id)
        commands.refresh()

    def restore(self, item_id: str) -> None:
        self._session.workspaces.restore_variant(self._work.open_id, item_id)
        commands.refresh()


class _Studies(EditableCategory):
    kind, title = "study", "Studies"

    def items(self, *, deleted: bool = False) -> list[Item]:
        return [
            Item(study.id, study.name, (_age(study.updated), _STUDY_STATES.get(study.state, "not finished")))
            for study in self._session.studies.all(deleted=deleted)
        ]

    def open(self, item_id: str) -> None:
        study = self._session.studies.get(item_id)
        for entry in self._session.workspaces.all():
            if entry.id == study.workspace_id:
                commands.open_workspace(entry.id)
        show_study(study.id)

    def rename(self, item_id: str, name: str) -> None:
        self._session.studies.rename(item_id, name)

    def copy(self, item_id: str) -> None:
        self._session.studies.copy(item_id)

    def delete(self, item_id: str) -> None:
        self._session.studies.delete(item_id)

    def restore(self, item_id: str) -> None:
        self._session.studies.restore(item_id)


class _Links(Category):
    kind, title = "link", "Links you have shared"
    delete_verb, deleted_verb = "Switch off the link to", "Switched off the link to"

    def items(self, *, deleted: bool = False) -> list[Item]:
        shares = self._session.shares.all(deleted=deleted)
        return [Item(share.id, share.name, (f"made {_age(share.created)}",)) for share in shares]

    def open(self, item_id: str) -> None:
        sharing.show(item_id)

    def delete(self, item_id: str) -> None:
        self._session.shares.delete(item_id)

    def restore(self, item_id: str) -> None:
        self._session.shares.restore(item_id)


def _age(moment: float) -> str:
    """How long ago, which needs no time zone."""
    for seconds, unit in _AGES:
        if count := int(max(0, time.time() - moment) // seconds):
            return f"{_counted(count, unit)} ago"
    return "just now"


def _counted(count: int, noun: str) -> str:
    return "" if not count else f"1 {noun}" if count == 1 else f"{count} {noun}s"
