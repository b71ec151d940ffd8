"""The limits of containers and of SLURM, on made-up control groups."""

import pytest

from satphylo import _native
from satphylo._system import cgroups, limits

GIGABYTE = 1 << 30


def machine(tmp_path, groups, mounts, files):
    """Write a process's view of its groups. Each mount is its top, its folder and its kind."""
    for name, text in files.items():
        (tmp_path / name).parent.mkdir(parents=True, exist_ok=True)
        (tmp_path / name).write_text(f"{text}\n")
    lines = ["22 1 8:1 / / rw - ext4 /dev/sda1 rw"]
    for top, folder, kind in mounts:
        place = str(tmp_path / folder).replace(" ", "\\040")
        lines.append(f"30 22 0:26 {top} {place} rw shared:4 - {kind}")
    (tmp_path / "mountinfo").write_text("\n".join(lines))
    (tmp_path / "cgroup").write_text(groups)
    return [
        min(find(tmp_path), default=None) for find in (cgroups.memory_limits, cgroups.core_limits)
    ]


def test_version_2_with_the_limits_above_the_own_group(tmp_path):
    files = {
        "a b/job/memory.max": 2 * GIGABYTE,
        "a b/job/cpu.max": "250000 100000",
        "a b/job/step/memory.max": "max",
        "a b/job/step/cpu.max": "max 100000",
        "a b/other/memory.max": 1,
    }
    mounts = [("/", "a b", "cgroup2 cgroup2 rw")]
    assert machine(tmp_path, "0::/job/step\n", mounts, files) == [2 * GIGABYTE, 3]


def test_version_1_as_slurm_nests_it(tmp_path):
    files = {
        "memory/memory.limit_in_bytes": 2**63 - 4096,
        "memory/slurm/job_7/memory.limit_in_bytes": 3 * GIGABYTE,
        "memory/slurm/job_7/step_0/memory.limit_in_bytes": GIGABYTE,
        "cpu/cpu.cfs_quota_us": -1,
        "cpu/cpu.cfs_period_us": 100000,
        "cpu/batch/cpu.cfs_quota_us": 50000,
        "cpu/batch/cpu.cfs_period_us": 100000,
    }
    groups = "5:memory:/slurm/job_7/step_0\n3:cpu,cpuacct:/batch\n2:cpuset:/\n0::/\n"
    mounts = [("/", "memory", "cgroup cgroup rw,memory"), ("/", "cpu", "cgroup x rw,cpu,cpuacct")]
    assert machine(tmp_path, groups, mounts, files) == [GIGABYTE, 1]


def test_a_container_that_sees_only_its_own_part(tmp_path):
    files = {"memory/memory.limit_in_bytes": 4 * GIGABYTE, "memory/in/memory.limit_in_bytes": 5}
    mounts = [("/docker/abc", "memory", "cgroup cgroup rw,memory")]
    assert machine(tmp_path, "5:memory:/docker/abc\n", mounts, files) == [4 * GIGABYTE, None]
    assert machine(tmp_path, "5:memory:/docker/abc/in\n", mounts, files) == [5, None]


def test_a_system_without_groups(tmp_path):
    assert [*cgroups.memory_limits(tmp_path), *cgroups.core_limits(tmp_path)] == []


@pytest.fixture
def large_machine(monkeypatch):
    """64 cores and 64 GB, of which the calling program holds 4."""
    for name in ("CPUS_PER_TASK", "CPUS_ON_NODE", "MEM_PER_NODE", "MEM_PER_CPU"):
        monkeypatch.delenv(f"SLURM_{name}", raising=False)
    monkeypatch.setattr(limits, "_fixed_limits", limits._fixed_limits.__wrapped__)
    monkeypatch.setattr(cgroups, "core_limits", list)
    monkeypatch.setattr(cgroups, "memory_limits", list)
    monkeypatch.setattr(_native, "physical_memory", lambda: 64 * GIGABYTE)
    monkeypatch.setattr(limits.os, "sched_getaffinity", lambda _: range(64), raising=False)
    monkeypatch.setattr(_native, "resident_memory", lambda: 4 * GIGABYTE)


def test_the_defaults_follow_the_tightest_limit(large_machine, monkeypatch):
    assert (limits.n_threads(None), limits.memory_for_solve(None)) == (64, 45 * GIGABYTE)
    monkeypatch.setattr(cgroups, "core_limits", lambda: [8])
    monkeypatch.setattr(cgroups, "memory_limits", lambda: [20 * GIGABYTE])
    assert (limits.n_threads(None), limits.memory_for_solve(None)) == (8, 12 * GIGABYTE)
    monkeypatch.setenv("SLURM_CPUS_PER_TASK", "4")
    monkeypatch.setenv("SLURM_MEM_PER_CPU", "2048")
    assert (limits.n_threads(None), limits.memory_for_solve(None)) == (4, 3 * GIGABYTE)
    assert (limits.n_threads(6), limits.memory_for_solve(GIGABYTE)) == (6, GIGABYTE)
