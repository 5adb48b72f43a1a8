"""Many users edit and solve the default instance on a real gunicorn, against one user in the same run."""

import argparse
import sys
import tempfile
import threading
import time
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import numpy as np
import psutil

from benchmarks.load.recording import record
from benchmarks.load.server import GUNICORN, Server
from benchmarks.load.users import Tally, User, mixed_up

_PAUSE_SECONDS = (3, 13)
_ALONE_PAUSE_SECONDS = 0.3
# Ends the run for memory however slow the machine is.
_MEMORY_SECONDS = 900
_MEMORY_POINTS = 6
_KINDS = {
    "page": "Page",
    "progress": "Progress",
    "command": "Edit or open",
    "panel": "Panel",
    "result": "From an edit to its drawn result",
    "checked": "From an edit to its checked change",
}


def run(users: list[User], done: Callable[[], bool], pause: Callable[[User], float]) -> Tally:
    """Let every user pause and act until `done`."""
    tally = Tally()

    def work(user: User) -> None:
        user.tally = tally
        while not (time.sleep(pause(user)) or done()):
            user.act()

    with ThreadPoolExecutor(len(users)) as pool:
        list(pool.map(work, users))
    return tally


def after(seconds: float) -> Callable[[], bool]:
    """Whether that time has passed."""
    deadline = time.monotonic() + seconds
    return lambda: time.monotonic() > deadline


def megabytes(server: Server) -> float:
    """The memory of gunicorn and its workers, with shared pages counted once."""
    processes = [psutil.Process(server.process.pid), *server.workers()]
    return float(sum(process.memory_full_info().pss for process in processes) / 1e6)


def main() -> int:
    """Print the tables. The exit code is 1 if a request failed or a result was mixed up."""
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--users", type=int, default=30)
    parser.add_argument("--seconds", type=float, default=300, help="how long they all work")
    parser.add_argument("--alone", type=float, default=60, help="how long one user works before")
    parser.add_argument("--solves", type=int, default=600, help="then go on to this many, for memory")
    options = parser.parse_args()

    with tempfile.TemporaryDirectory() as folder, Server(Path(folder), command=GUNICORN) as server:
        recording = record(server.url, node="Galway")
        everybody = [User(server.url, recording, seed) for seed in range(options.users + 3)]
        warming, alone, users = everybody[:2], everybody[2:3], everybody[3:]
        memory, ended = {}, threading.Event()

        def solves() -> int:
            return sum(len(user.results) for user in everybody)

        def watch_memory() -> None:
            for count in np.linspace(0, options.solves, _MEMORY_POINTS + 1, dtype=int)[1:]:
                while solves() < count:
                    if ended.wait(0.2) and solves() < count:
                        return
                memory[count] = megabytes(server)

        watcher = threading.Thread(target=watch_memory, daemon=True)
        watcher.start()
        # First uses of a worker are slow, and would flatter the ratio.
        first = run(warming, after(options.alone / 6), lambda _: 0)
        one = run(alone, after(options.alone), lambda _: _ALONE_PAUSE_SECONDS)
        psutil.cpu_percent()
        many = run(users, after(options.seconds), lambda user: user.random.uniform(*_PAUSE_SECONDS))
        busy, overdue = psutil.cpu_percent(), after(_MEMORY_SECONDS)
        rest = run(users, lambda: solves() >= options.solves or overdue(), lambda _: 0)
        ended.set()
        watcher.join()
        server.stop()
        failures = [failure for tally in (first, one, many, rest) for failure in tally.failures]
        failures += ["A traceback in the server's log."] * server.log.read_text().count("Traceback")
        wrong = mixed_up(everybody, server.data)

    print(f"| 95th percentile | 1 user | {options.users} users | Ratio | Counts |\n|---|--:|--:|--:|--:|")
    for kind, label in _KINDS.items():
        low, high = (1000 * np.percentile(tally.seconds[kind], 95) for tally in (one, many))
        counts = f"{len(one.seconds[kind]):,} and {len(many.seconds[kind]):,}"
        print(f"| {label} | {low:,.1f} ms | {high:,.1f} ms | {high / low:.1f} | {counts} |")
    print("\n| Solves so far |", *(f"{count:,} |" for count in memory))
    print("|---|" + "--:|" * len(memory))
    print("| Memory of the server, MB |", *(f"{used:.0f} |" for used in memory.values()))
    print(f"\nFailed requests: {len(failures)}. Mixed-up results: {sum(wrong)} of {len(wrong):,}.", end=" ")
    print(f"The {psutil.cpu_count()} cores were {busy:.0f} % busy with {options.users} users.")
    print(*failures[:10], sep="\n", file=sys.stderr)
    return int(bool(failures or any(wrong)))


if __name__ == "__main__":
    sys.exit(main())
