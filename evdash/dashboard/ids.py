"""Ids of the stores that panels read. They hold keys, never data; `commands` changes them."""

WORKSPACE = "workspace"  # {id, name, snapshot}
SCENARIO = "scenario"  # {key, name}: the edited scenario
RESULT = "result"  # {key, scenario, status}: the newest flow, which may be running or stale
STALE = "stale"  # whether RESULT belongs to another scenario than SCENARIO
PROGRESS = "progress"  # {run, running, seconds, history}
BASELINE = "baseline"  # {name, scenario, key}: the pinned result
VARIANTS = "variants"  # [{id, name, scenario, key}]
SELECTION = "selection"  # {kind, id}, and `steps` for a walk
THEME = "theme"  # "light" or "dark"
PRESENTING = "presenting"
COMMANDS = "commands"  # the way from a server callback into the browser's queue

TAB = "tab"  # not a store: its `value` is the open result tab
