import pytest


@pytest.fixture(autouse=True)
def data_folder(tmp_path, monkeypatch):
    monkeypatch.setenv("EVDASH_DATA", str(tmp_path / "data"))
    monkeypatch.delenv("EVDASH_SCHEDULER", raising=False)
    return tmp_path / "data"


@pytest.fixture
def solved(monkeypatch):
    """The scenario and the options of every solve that a study makes in this process."""
    from evdash.studies.execution import tasks

    calls, solve = [], tasks.solve

    def recording(scenario, **options):
        result = solve(scenario, **options)
        if result.status != "cancelled":
            calls.append((scenario, options))
        return result

    monkeypatch.setattr(tasks, "solve", recording)
    return calls
