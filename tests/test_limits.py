import os

import pytest

from condpwm_fast import runtime
from condpwm_fast.limits import available_bytes, quota_in_cores

V1 = "30 25 0:26 {root} {mount} rw s:9 - cgroup cgroup rw,cpu,cpuacct\n31 25 0:27 / /x rw - cgroup cgroup rw,cpuset\n"
V2 = "25 1 8:1 / / rw - ext4 /dev/sda rw\n30 25 0:26 {root} {mount} rw - cgroup2 cgroup2 rw\n"
PERIOD = {"cpu.cfs_period_us": "100000\n"}


@pytest.mark.parametrize(
    ("groups", "mounts", "root", "files", "cores"),
    [
        ("0::/\n", V2, "/", {"cpu.max": "150000 100000\n"}, 2),
        ("0::/\n", V2, "/", {"cpu.max": "max 100000\n"}, None),
        ("0::/job/step\n", V2, "/", {"job/cpu.max": "200000 100000\n", "job/step/cpu.max": "max 100000\n"}, 2),
        ("0::/job/step\n", V2, "/", {"job/cpu.max": "800000 100000\n", "job/step/cpu.max": "1000 100000\n"}, 1),
        ("0::/job\n", V2, "/", {"other/cpu.max": "100000 100000\n"}, None),
        ("5:cpuset:/\n4:cpu,cpuacct:/docker/a\n", V1, "/docker/a", {"cpu.cfs_quota_us": "300000\n", **PERIOD}, 3),
        ("4:cpu,cpuacct:/a\n", V1, "/", {"a/cpu.cfs_quota_us": "200000\n", "a/cpu.cfs_period_us": "100000\n"}, 2),
        ("4:cpu,cpuacct:/\n", V1, "/", {"cpu.cfs_quota_us": "-1\n", **PERIOD}, None),
        ("", "", "/", {}, None),
    ],
)
def test_quotas(tmp_path, groups, mounts, root, files, cores):
    mount = tmp_path / "a mount"
    for name, text in files.items():
        (mount / name).parent.mkdir(parents=True, exist_ok=True)
        (mount / name).write_text(text)
    (tmp_path / "cgroup").write_text(groups)
    (tmp_path / "mountinfo").write_text(mounts.format(root=root, mount=str(mount).replace(" ", "\\040")))
    assert quota_in_cores(str(tmp_path)) == cores


@pytest.mark.parametrize(("quota", "threads"), [(2, 2), (None, 64), (100, 64)])
def test_the_quota_caps_the_threads(monkeypatch, quota, threads):
    monkeypatch.setattr(os, "sched_getaffinity", lambda _: range(64), raising=False)
    monkeypatch.setattr(runtime, "quota_in_cores", lambda: quota)
    assert runtime.Workers(None).threads == threads


def test_memory_is_the_least_of_the_machines_and_the_groups(tmp_path):
    (process := tmp_path / "self").mkdir()
    (tmp_path / "meminfo").write_text("MemTotal: 9000 kB\nMemAvailable:    2000 kB\n")
    (process / "cgroup").write_text("0::/\n")
    (process / "mountinfo").write_text(f"1 1 0:1 / {tmp_path} rw - cgroup2 cgroup2 rw\n")
    for limit, expected in ("max", 2_048_000), ("4096", 4096):
        (tmp_path / "memory.max").write_text(limit + "\n")
        assert available_bytes(str(process)) == expected
