"""One run on three hosts, each a network namespace, that reach each other only by TCP over a bridge."""

import contextlib
import json
import os
import shutil
import signal
import subprocess
from pathlib import Path

import pytest
from support import TYPE3, call, write

JOB = [TYPE3, "--trial", "1a,1b,2a,2b", "--replicates", 24, "--sla", "constant,pbr"]
SUBNET = "10.0.0.0/24"
ADDRESSES = ["10.0.0.1", "10.0.0.2", "10.0.0.3"]
# A host's namespace is this, and then its address.
PREFIX = f"strikelimit-{os.getpid()}-"
SWITCH = PREFIX + "switch"

# mpirun calls this as it would ssh. Hosts need their own names, or Open MPI takes them for one node.
REMOTE_SHELL = f"""#!/bin/sh
address=$1
shift
exec ip netns exec {PREFIX}$address unshare --uts sh -c "hostname host${{address##*.}} && $*"
"""
NOTE_THE_HOST = 'ip netns identify >"rank$OMPI_COMM_WORLD_RANK.host" && exec "$@"'


def ip(command):
    return subprocess.run(["ip", *command.split()], check=True, capture_output=True, text=True).stdout


def remove_namespace(name):
    # A run that timed out may have left ranks behind.
    for process in ip(f"netns pids {name}").split():
        with contextlib.suppress(ProcessLookupError):
            os.kill(int(process), signal.SIGKILL)
    ip(f"netns delete {name}")


def build_network(cleanup):
    """Every link is made inside the new namespaces, so the machine's own network is not touched."""
    for name in [SWITCH, *(PREFIX + address for address in ADDRESSES)]:
        ip(f"netns add {name}")
        cleanup.callback(remove_namespace, name)
    ip(f"-n {SWITCH} link add bridge0 up type bridge")
    for port, address in enumerate(ADDRESSES):
        host = PREFIX + address
        ip(f"-n {SWITCH} link add port{port} type veth peer name eth0 netns {host}")
        ip(f"-n {SWITCH} link set port{port} master bridge0 up")
        ip(f"-n {host} address add {address}/24 dev eth0")
        ip(f"-n {host} link set eth0 up")
        ip(f"-n {host} link set lo up")


@pytest.fixture
def network():
    if not shutil.which("ip"):
        pytest.skip("this needs the command ip, of iproute2")
    with contextlib.ExitStack() as cleanup:
        try:
            build_network(cleanup)
        except subprocess.CalledProcessError as refusal:
            pytest.skip(f"this machine does not let us make a network of namespaces: {refusal.stderr.strip()}")
        yield


def bytes_sent(address):
    [link] = json.loads(ip(f"-n {PREFIX}{address} -json -statistics link show eth0"))
    return link["stats64"]["tx"]["bytes"]


@pytest.mark.usefixtures("network")
def test_a_run_across_three_hosts_gives_the_local_bytes():
    remote_shell = Path(write("remote-shell", REMOTE_SHELL)).resolve()
    remote_shell.chmod(0o755)
    over_tcp = {
        "OMPI_MCA_plm": "rsh",
        "OMPI_MCA_plm_rsh_agent": str(remote_shell),
        "OMPI_MCA_btl": "self,tcp",
        "OMPI_MCA_btl_tcp_if_include": SUBNET,
        "OMPI_MCA_oob_tcp_if_include": SUBNET,
    }
    on_first_host = ["ip", "netns", "exec", PREFIX + ADDRESSES[0]]
    launcher = ["mpirun", "--host", ",".join(ADDRESSES), "--bind-to", "none", "sh", "-c", NOTE_THE_HOST, "sh"]
    done = call("run", *JOB, "-o", "spread.h5", before=[*on_first_host, *launcher], env=over_tcp)
    call("run", *JOB, "-o", "local.h5")

    assert "3 ranks" in done.stderr
    assert Path("spread.h5").read_bytes() == Path("local.h5").read_bytes()
    for rank, address in enumerate(ADDRESSES):
        assert Path(f"rank{rank}.host").read_text().strip() == PREFIX + address
    # Starting MPI takes less than this, so the other hosts must have sent results.
    for address in ADDRESSES[1:]:
        assert bytes_sent(address) > 20_000
