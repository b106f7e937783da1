"""The CPU time and memory that Linux's control groups allow this process, as in a container or a cluster job."""

import math
import os
import re
from collections.abc import Iterator


def _read(*parts: str) -> str:
    try:
        with open(os.path.join(*parts), errors="surrogateescape") as file:
            return file.read()
    except OSError:
        return ""


def _folders(process: str, controller: str) -> Iterator[str]:
    """The folder of the process's own group and of each one above it, since any of them may set the quota."""
    groups = {}
    for line in _read(process, "cgroup").splitlines():
        controllers, _, path = line.partition(":")[2].partition(":")
        if not controllers or controller in controllers.split(","):
            groups["cgroup" if controllers else "cgroup2"] = path
    for kind, root, mount in _mounts(process, controller):
        if kind in groups:
            steps = os.path.relpath(groups[kind] or "/", root).split("/")
            steps = [] if steps[0] in (".", "..") else steps  # a container may see its own group as the mount
            yield from (os.path.join(mount, *steps[:depth]) for depth in range(len(steps) + 1))


def _mounts(process: str, controller: str) -> Iterator[tuple[str, str, str]]:
    for *escaped, kind, options in re.findall(
        r"(?m)^\S+ \S+ \S+ (\S+) (\S+) .*? - (cgroup2?) \S+ (\S+)", _read(process, "mountinfo")
    ):
        if kind == "cgroup2" or controller in options.split(","):
            root, mount = (re.sub(r"\\([0-7]{3})", lambda code: chr(int(code[1], 8)), each) for each in escaped)
            yield kind, root, mount


def quota_in_cores(process: str = "/proc/self") -> int | None:
    """The tightest quota under cgroup v1 or v2, rounded up; None if there is none."""
    quotas = []
    for folder in _folders(process, "cpu"):
        text = _read(folder, "cpu.max") or _read(folder, "cpu.cfs_quota_us") + " " + _read(folder, "cpu.cfs_period_us")
        if found := re.fullmatch(r"([1-9][0-9]*)\s+([1-9][0-9]*)\s*", text):
            quotas.append(math.ceil(int(found[1]) / int(found[2])))
    return min(quotas, default=None)


def available_bytes(process: str = "/proc/self") -> int | None:
    """The memory that the machine can still give, capped by the groups' limits; None if neither is known."""
    found = re.search(r"(?m)^MemAvailable: *([0-9]+) kB", _read(os.path.dirname(process), "meminfo"))
    sizes = [1024 * int(found[1])] if found else []
    for folder in _folders(process, "memory"):
        limit = (_read(folder, "memory.max") or _read(folder, "memory.limit_in_bytes")).strip()
        sizes += [int(limit)] if limit.isdigit() else []
    if not found and "SC_PHYS_PAGES" in os.sysconf_names:
        sizes.append(os.sysconf("SC_PHYS_PAGES") * os.sysconf("SC_PAGE_SIZE"))
    return min(sizes, default=None)


def address_room(process: str = "/proc/self") -> int | None:
    """The bytes left under `ulimit -v`; None if it is not set."""
    import resource

    if (limit := resource.getrlimit(resource.RLIMIT_AS)[0]) == resource.RLIM_INFINITY:
        return None
    return limit - int(_read(process, "statm").partition(" ")[0] or 0) * resource.getpagesize()
