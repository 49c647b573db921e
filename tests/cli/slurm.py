"""A real one-node Slurm cluster on loopback, with its own munge key, in a temporary folder."""

import contextlib
import getpass
import os
import pathlib
import socket
import subprocess
import tempfile
import time


def free_port():
    with socket.socket() as probe:
        probe.bind(("127.0.0.1", 0))
        return probe.getsockname()[1]


def wait_until(condition, what, seconds=120):
    deadline = time.monotonic() + seconds
    while not condition():
        assert time.monotonic() < deadline, f"gave up waiting for {what}"
        time.sleep(0.02)


def configuration(folder):
    name, user = socket.gethostname().split(".")[0], getpass.getuser()
    # The daemons can be bound only to the address of the host's name.
    address = next((a[4][0] for a in socket.getaddrinfo(name, 0, socket.AF_INET) if a[4][0].startswith("127.")), None)
    return f"""
        ClusterName=ffmvd
        SlurmctldHost={name}({address or "127.0.0.1"})
        {"CommunicationParameters=NoInAddrAny,NoCtldInAddrAny" if address else ""}
        SlurmctldPort={free_port()}
        SlurmdPort={free_port()}
        SlurmUser={user}
        SlurmdUser={user}
        AuthInfo=socket={folder}/munge.socket
        StateSaveLocation={folder}/state
        SlurmdSpoolDir={folder}/spool
        SlurmctldPidFile={folder}/slurmctld.pid
        SlurmdPidFile={folder}/slurmd.pid
        ProctrackType=proctrack/pgid
        TaskPlugin=task/none
        MpiDefault=none
        SelectType=select/cons_tres
        SelectTypeParameters=CR_CPU
        SchedulerParameters=batch_sched_delay=0,sched_interval=1
        SlurmdParameters=config_overrides
        NodeName={name} NodeAddr={address or "127.0.0.1"} CPUs=2
        PartitionName=video Nodes=ALL Default=YES State=UP
        PartitionName=closed Nodes=ALL State=DOWN
    """


@contextlib.contextmanager
def cluster():
    """Yields the environment in which Slurm's commands reach it."""
    with tempfile.TemporaryDirectory() as name, contextlib.ExitStack() as stack:
        folder = pathlib.Path(name)
        env = {**os.environ, "SLURM_CONF": f"{folder}/slurm.conf", "PATH": os.environ["PATH"] + ":/usr/sbin"}
        log = stack.enter_context(open(folder / "log", "w"))

        def start(*words):
            daemon = stack.enter_context(subprocess.Popen(words, env=env, cwd=folder, stdout=log, stderr=log))
            stack.callback(daemon.terminate)

        (folder / "slurm.conf").write_text(configuration(folder))
        (folder / "key").touch(0o600)
        (folder / "key").write_bytes(os.urandom(128))
        start("munged", "--foreground", "--force", f"--key-file={folder}/key", f"--socket={folder}/munge.socket",
              f"--pid-file={folder}/munge.pid", f"--seed-file={folder}/seed")
        try:
            wait_until((folder / "munge.socket").exists, "munged")
            start("slurmctld", "-D")
            start("slurmd", "-D")
            wait_until(lambda: b"idle" in subprocess.run(["sinfo", "-h", "-o", "%T"], env=env, capture_output=True).stdout, "the node")
        except AssertionError as error:
            raise AssertionError(f"{error}\n{(folder / 'log').read_text()}") from None
        yield env
