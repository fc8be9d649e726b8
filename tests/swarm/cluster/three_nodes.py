"""The head node of test_three_nodes.py. It runs as process 1 of new network, mount and process namespaces.

It makes two more nodes on a bridge that has no route out, and flies the runs. When it ends, all of it is gone.
"""

import os
import secrets
import subprocess
import sys
from pathlib import Path

import psutil

from swarm.driver.runner import resume_run

ADDRESSES = ("192.0.2.1", "192.0.2.2", "192.0.2.3")
CLUSTER = f"{ADDRESSES[0]}:6379"
UNSHARE = ("unshare", "--net", "--mount", "--pid", "--fork", "--kill-child", "--mount-proc")


def shell(script):
    subprocess.run(["sh", "-ec", script], check=True)


def ray_start(address):
    options = "--num-cpus 1 --num-gpus 0 --object-store-memory 100000000 --disable-usage-stats"
    return f'"{sys.executable}" -m ray.scripts.scripts start --node-ip-address {address} {options}'


def start_node(index, work):
    """An empty disk hides the head's files from it."""
    script = f"""
        echo unshared; read _
        mount -t tmpfs none "{work}"; mkdir "$HOME"; echo '{{}}' >"$HOME/ray_bootstrap_config.yaml"
        ip link set lo up; ip address add {ADDRESSES[index]}/24 dev inner; ip link set inner up
        {ray_start(ADDRESSES[index])} --address {CLUSTER} >&2
        echo started; read _
    """
    node = subprocess.Popen(
        [*UNSHARE, "sh", "-ec", script], stdin=subprocess.PIPE, stdout=subprocess.PIPE, bufsize=0
    )
    assert node.stdout.readline() == b"unshared\n"
    shell(f"ip link add cable{index} type veth peer name inner netns {node.pid}")
    shell(f"ip link set cable{index} master switch up")
    node.stdin.write(b"\n")
    return node


def main(work):
    assert [name for name, link in psutil.net_if_stats().items() if link.isup] == [], (
        "not in an empty namespace"
    )
    (work / "home").mkdir()
    (work / "home" / "ray_bootstrap_config.yaml").write_text("{}\n")
    os.environ |= {
        "HOME": str(work / "home"),
        "RAY_USAGE_STATS_ENABLED": "0",
        "RAY_USAGE_STATS_REPORT_URL": "http://127.0.0.1:9/",
        "RAY_ENABLE_WINDOWS_OR_OSX_CLUSTER": "1",
        "RAY_AUTH_TOKEN": secrets.token_hex(32),
    }
    shell(
        "ip link set lo up; ip link add switch address 02:00:00:00:00:01 type bridge; ip link set switch up"
    )
    shell(f"ip address add {ADDRESSES[0]}/24 dev switch")
    shell(f"{ray_start(ADDRESSES[0])} --head --port 6379 --include-dashboard false --temp-dir {work}/ray")
    nodes = [start_node(index, work) for index in (1, 2)]
    assert [node.stdout.readline() for node in nodes] == [b"started\n"] * 2

    command = [sys.executable, "-m", "experiments", "run", work / "scenario.toml", "--out", work / "spread"]
    subprocess.run([*command, "--address", CLUSTER], check=True)
    command = [sys.executable, "-m", "experiments", "sweep", work / "scenario.toml", "--out", work / "swept"]
    subprocess.run([*command, "--seeds", "3", "--address", CLUSTER], check=True)

    def pull_the_plug(done, total):
        """The cable goes first, so that no connection is closed and only the silence tells."""
        if done >= total / 2 and nodes[1].poll() is None:
            shell("ip link set cable2 down")
            nodes[1].kill()
            nodes[1].wait()

    resume_run(work / "bereaved", pull_the_plug, workers=3, address=CLUSTER, checkpoint_every=0)


if __name__ == "__main__":
    main(Path(sys.argv[1]))
