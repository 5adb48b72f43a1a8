"""Building a place in a process of its own, which can be stopped and whose memory is then given back.

The order is a line of JSON on the process's input. Its output is lines of JSON too: {"progress": words},
and last either {"scenario": …} or {"error": message}.
"""

import json
import os
import queue
import subprocess
import sys
import threading
import time
from collections.abc import Generator
from contextlib import suppress
from pathlib import Path
from typing import Any

import psutil

from evdash.errors import InputError
from evdash.regions import limits

_LOOK_SECONDS = 0.4


def messages(order: dict[str, Any]) -> Generator[dict[str, Any], None, None]:
    """What the process says, and {} while it is silent. Closing the generator stops the process."""
    # In a checkout that is not installed, the process must still find this very package.
    path = os.pathsep.join(filter(None, [str(Path(__file__).parents[2]), os.environ.get("PYTHONPATH")]))
    command = [sys.executable, "-P", "-m", __name__]
    pipes: dict[str, Any] = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE, "text": True}
    with subprocess.Popen(command, env=os.environ | {"PYTHONPATH": path}, **pipes) as process:
        lines: queue.SimpleQueue[str] = queue.SimpleQueue()

        def listen() -> None:
            for line in process.stdout or ():
                lines.put(line)
            lines.put("")

        listener = threading.Thread(target=listen, daemon=True)
        listener.start()
        deadline = time.monotonic() + 60 * limits.LONGEST_BUILD_MINUTES
        try:
            print(json.dumps(order), file=process.stdin, flush=True)
            while True:
                message = _overrun(process.pid, deadline) or _next_message(lines)
                yield message
                if message and "progress" not in message:
                    return
        finally:
            process.kill()
            listener.join()


def _next_message(lines: queue.SimpleQueue[str]) -> dict[str, Any]:
    try:
        line = lines.get(timeout=_LOOK_SECONDS)
    except queue.Empty:
        return {}
    if not line.endswith("\n"):
        return {"error": "The place could not be built. The server's log has the cause."}
    return dict(json.loads(line))


def _overrun(pid: int, deadline: float) -> dict[str, Any] | None:
    if time.monotonic() > deadline:
        return {
            "error": f"It took over {limits.LONGEST_BUILD_MINUTES} minutes. Try later, or a smaller place."
        }
    with suppress(psutil.Error):
        if psutil.Process(pid).memory_info().rss > limits.MOST_BUILD_GB * 1e9:
            return {"error": f"It needs over {limits.MOST_BUILD_GB} GB of memory. Choose a smaller place."}
    return None


def _say(**message: Any) -> None:
    print(json.dumps(message), flush=True)


def _end_with_the_server() -> None:
    os.read(sys.stdin.fileno(), 1)
    os._exit(1)


def _main() -> None:
    order = json.loads(sys.stdin.readline())
    threading.Thread(target=_end_with_the_server, daemon=True).start()
    try:
        if "services" in order:
            from evdash.regions.city import Services, city

            services = Services(*order["services"])
            scenario = city(order["name"], order["radius_km"], services, lambda text: _say(progress=text))
        else:
            from evdash.regions.builder import region

            scenario = region(**order, progress=lambda text: _say(progress=text))
    except InputError as error:
        _say(error=getattr(error, "problem", str(error)), suggestions=getattr(error, "suggestions", []))
    else:
        _say(scenario=scenario.to_json())


if __name__ == "__main__":
    _main()
