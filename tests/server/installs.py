"""Install the last commit as a new user would, and go on to a brief in Chromium.

    python -m tests.server.installs docker|readme|wheel|git FOLDER

Each way downloads its packages and compiles the solver, which takes too long for CI. FOLDER must be new.
`docker` needs root, to become the image's user, a Python 3.11 at /usr/bin/python3 and libexpat1.
"""

import json
import os
import re
import shlex
import shutil
import subprocess
import sys
import time
from contextlib import contextmanager
from pathlib import Path

from benchmarks.load.server import ROOT, Server
from tests.browser.workbench import LAPTOP, Workbench, browsing

IMAGE_USER = 10001
AS_IMAGE_USER = ["setpriv", f"--reuid={IMAGE_USER}", f"--regid={IMAGE_USER}", "--clear-groups"]
IMAGE_PATHS = re.compile(r"(?<![\w/])(/opt/evdash|/src|/data|/var/cache)\b")


def shell(line, cwd, env=None, prefix=()):
    print(f"$ {line}", flush=True)
    subprocess.run([*prefix, "sh", "-ec", line], cwd=cwd, env=env, check=True, stdout=subprocess.DEVNULL)


def instructions(dockerfile):
    lines = dockerfile.read_text().replace("\\\n", " ").splitlines()
    return [line.split(maxsplit=1) for line in lines if line.strip() and not line.startswith("#")]


@contextmanager
def used(server, folder, *, compiled):
    """From the start to a station that changes the result, its brief, the other method and a clean stop."""
    began = time.monotonic()
    server.start(solver=False)
    try:
        with browsing() as browser:
            bench = Workbench(browser.new_page(viewport=LAPTOP), server.url)
            bench.page.set_default_timeout(900_000)
            bench.page.goto(server.url)
            if not compiled:
                bench.page.get_by_text("The first start compiles the solver").wait_for()
                print(f"The page tells of the compilation after {time.monotonic() - began:.0f} s.")
                bench.page.screenshot(path=folder / "compiling.png")
            assert bench.settle().state("result.status") == "converged"
            print(f"Solved in the browser after {time.monotonic() - began:.0f} s.")
            before = bench.state("result.key")
            bench.click_node("Galway")
            assert bench.settle().state("result.status") == "converged"
            assert bench.state("result.key") != before
            bench.page.screenshot(path=folder / "solved.png")
            (brief := folder / "brief.html").write_bytes(bench.download("#report"))
            reader = Workbench(browser.new_page(viewport=LAPTOP), brief.as_uri())
            reader.page.goto(reader.url)
            assert "Galway" in reader.page.inner_text("#brief")
            reader.page.screenshot(path=folder / "brief.png")
            assert reader.problems == []
            bench.open_instance("example1-c")
            bench.page.evaluate(
                "window.evdash.send({do: 'set_solver', field: 'method', value: 'fixed-point'})"
            )
            assert bench.settle().state("status.state") in ("converged", "missed")
            assert bench.problems == []
        yield
    finally:
        code = server.stop()
    log = server.log.read_text()
    print(log)
    assert (code, "Traceback" in log, "Compiling the solver" in log) == (0, False, not compiled)


def replay_dockerfile(source, folder):
    """Both stages share one folder that stands for /. At USER, all but the user's folders become root's."""
    root = folder / "root"
    (root / "bin").mkdir(parents=True)
    (root / "bin" / "python").symlink_to("/usr/bin/python3")
    shutil.chown(root, IMAGE_USER, IMAGE_USER)
    base = {"PATH": f"{root}/bin:/usr/bin:/bin", "HOME": str(root), "LANG": "C.UTF-8"}
    env, cwd, commands = base, root, {}
    for verb, rest in instructions(source / "Dockerfile"):
        rest = IMAGE_PATHS.sub(lambda path: f"{root}{path[0]}", rest)
        if verb == "FROM":
            env, cwd = dict(base), root
            shutil.rmtree(root / "src", ignore_errors=True)
        elif verb == "ENV":
            env |= dict(pair.split("=", 1) for pair in shlex.split(rest.replace("$PATH", env["PATH"])))
        elif verb == "WORKDIR":
            shell(f"mkdir -p {rest}", root, env, AS_IMAGE_USER)
            cwd = Path(rest)
        elif verb == "COPY" and not rest.startswith("--from"):
            *names, target = rest.split()
            shell(f"cp -r {' '.join(str(source / name) for name in names)} {target}", cwd, env, AS_IMAGE_USER)
        elif verb == "RUN" and not rest.startswith("apt-get"):
            shell(re.sub(r"useradd[^&]*&&", "", rest), cwd, env, AS_IMAGE_USER)
        elif verb == "USER":
            shell(f"chown -hR 0:0 {root}/opt && chown 0:0 {root}", root)
        elif verb in ("CMD", "HEALTHCHECK"):
            commands[verb] = json.loads(rest[rest.index("[") :])

    def in_image(words, port):
        words = [word.replace("8050", str(port)).replace("0.0.0.0", "127.0.0.1") for word in words]
        return [*AS_IMAGE_USER, "env", "-i", *(f"{name}={value}" for name, value in env.items()), *words]

    kernels = set(root.rglob("*.nbc"))
    server = Server(folder, command=in_image(commands["CMD"], "{port}"), cwd=cwd)
    with used(server, folder, compiled=True):
        subprocess.run(in_image(commands["HEALTHCHECK"], server.port), cwd=cwd, check=True)
    assert subprocess.run(in_image(commands["HEALTHCHECK"], server.port), capture_output=True).returncode == 1
    siting = ["evdash", "site", "sioux-falls", "--count", "2", "--max-solves", "8"]
    subprocess.run(in_image(siting, 0), cwd=cwd, check=True, capture_output=True)
    assert set(root.rglob("*.nbc")) == kernels != set(), "the image lacks a kernel"
    shell(f"du -sh {root}/opt/evdash >&2", root)


def install(way, source, folder):
    shell(f"{sys.executable} -m venv venv", folder)
    path = f"{folder}/venv/bin:/usr/bin:/bin"
    # Neither this checkout nor its compiled kernels may be found.
    clean = {"PATH": path, "PYTHONPATH": "", "XDG_CACHE_HOME": str(folder / "cache")}
    env, cwd, serve = {**os.environ, **clean}, folder, "evdash serve"
    if way == "readme":
        block = re.search(r"```sh\n(.*?)```", (source / "README.md").read_text(), re.DOTALL)[1]
        setup, serve = block.split("&&")
        shell(setup, cwd := source, env)
    else:
        if way == "wheel":
            shell(f"pip wheel --no-deps {source} && pip install evdash-*.whl", folder, env)
        else:
            shell(f"pip install git+{source.as_uri()}", folder, env)
        shutil.rmtree(source)
    server = Server(folder, command=[*shlex.split(serve), "--port", "{port}"], env=clean, cwd=cwd)
    with used(server, folder, compiled=False):
        shell("evdash solve example1-c", folder, env)


if __name__ == "__main__":
    way, folder = sys.argv[1], Path(sys.argv[2]).resolve()
    if way not in ("docker", "readme", "wheel", "git"):
        sys.exit(__doc__)
    folder.mkdir(parents=True)
    shell(f"git clone --quiet {ROOT} source", folder)
    if way == "docker":
        replay_dockerfile(folder / "source", folder)
    else:
        install(way, folder / "source", folder)
    print(f"{way}: passed")
