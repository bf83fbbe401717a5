"""A real Slurm cluster of two nodes, with its own key, ports and folders, on this machine's loopback."""
import contextlib
import os
import pwd
import socket
import subprocess
import tempfile
from collections.abc import Iterator
from pathlib import Path

from served import eventually
from support import ENVIRONMENT

NODES = "n1", "n2"
NODE_MEBIBYTES = 2000
PARTITION_MINUTES = 5  # of the partition `brief`


def free_ports(count: int) -> list[int]:
    with contextlib.ExitStack() as stack:
        ports = [stack.enter_context(socket.create_server(("127.0.0.1", 0))).getsockname()[1] for _ in range(count)]
    return ports


def configuration(folder: Path) -> str:
    host, user = socket.gethostname().partition(".")[0], pwd.getpwuid(os.geteuid()).pw_name
    controller_port, *node_ports = free_ports(1 + len(NODES))
    settings = {
        "ClusterName": "bae", "SlurmctldHost": f"{host}(127.0.0.1)", "SlurmctldPort": controller_port,
        "SlurmUser": user, "SlurmdUser": user, "AuthInfo": f"socket={folder}/munge.socket",
        "StateSaveLocation": folder / "state", "SlurmdSpoolDir": folder / "spool-%n",
        "SlurmctldPidFile": folder / "controller.pid", "SlurmdPidFile": folder / "%n.pid",
        "ProctrackType": "proctrack/linuxproc", "TaskPlugin": "task/none", "MailProg": "/bin/true",
        "SelectType": "select/cons_tres", "SelectTypeParameters": "CR_CPU_Memory",
        "SlurmdParameters": "config_overrides",
        # Slurm's own delays, cut short.
        "SchedulerParameters": "batch_sched_delay=0,sched_interval=1,sched_min_interval=0", "MessageTimeout": 3,
    }
    lines = [f"{name}={value}" for name, value in settings.items()]
    lines += [f"NodeName={node} NodeHostname={host} NodeAddr=127.0.0.1 Port={port} CPUs=2 RealMemory={NODE_MEBIBYTES}"
              for node, port in zip(NODES, node_ports)]
    lines += ["PartitionName=main Nodes=ALL Default=YES", f"PartitionName=brief Nodes=ALL MaxTime={PARTITION_MINUTES}"]
    return "\n".join(lines) + "\n"


class Cluster:
    def __init__(self, folder: Path) -> None:
        self.folder = folder
        self.processes: dict[str, subprocess.Popen[bytes]] = {}
        inherited = {name: value for name, value in ENVIRONMENT.items()
                     if not name.startswith(("SLURM", "SBATCH_", "SQUEUE_", "SCANCEL_", "SINFO_"))}
        self.environment = inherited | {"SLURM_CONF": str(folder / "slurm.conf"),
                                        "PATH": os.environ["PATH"] + ":/usr/sbin"}

    def start(self, name: str, *command: str) -> None:
        with (self.folder / f"{name}.log").open("ab") as log:
            self.processes[name] = subprocess.Popen(command, stdout=log, stderr=log, env=self.environment)

    def stop(self, name: str) -> None:
        process = self.processes.pop(name)
        process.terminate()
        process.wait()

    def start_controller(self, *options: str) -> None:
        self.start("controller", "slurmctld", "-D", *options)

    def run(self, *command: str) -> str:
        return subprocess.run(command, env=self.environment, text=True, stdout=subprocess.PIPE, check=True).stdout

    def jobs(self, *fields: str, states: str = "all") -> list[list[str]]:
        """These fields of squeue's --format, for each job that the controller remembers."""
        listing = self.run("squeue", "--noheader", "--states", states, "--format", "|".join(fields))
        return [line.split("|") for line in listing.splitlines()]

    def is_idle(self) -> bool:
        states = subprocess.run(["sinfo", "--noheader", "--Node", "--partition", "main", "--format", "%T"],
                                env=self.environment, text=True, capture_output=True).stdout
        return states.split() == ["idle"] * len(NODES)

    def boot(self) -> None:
        self.folder.chmod(0o755)
        (self.folder / "state").mkdir()
        (self.folder / "slurm.conf").write_text(configuration(self.folder))
        (self.folder / "cgroup.conf").write_text("CgroupPlugin=cgroup/v1\n")
        key = self.folder / "munge.key"
        key.touch(0o600)
        key.write_bytes(os.urandom(128))
        self.start("munge", "munged", "--foreground", "--force", f"--key-file={key}",
                   *(f"--{name}={self.folder}/munge.{name}" for name in ("socket", "pid-file", "seed-file")))
        eventually((self.folder / "munge.socket").exists)
        self.start_controller()
        for node in NODES:
            self.start(node, "slurmd", "-D", "-N", node)
        eventually(self.is_idle)


@contextlib.contextmanager
def cluster() -> Iterator[Cluster]:
    with tempfile.TemporaryDirectory() as folder:
        slurm = Cluster(Path(folder))
        try:
            slurm.boot()
            yield slurm
            slurm.run("scancel", "--user", str(os.geteuid()))
            eventually(lambda: not slurm.jobs("%i", states="pending,running,completing"))
        finally:
            for name in reversed(list(slurm.processes)):
                slurm.stop(name)
