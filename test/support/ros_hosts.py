"""Test hosts: network namespaces on one switch, with no route to anything else."""

import re
import shutil
import subprocess
import uuid

import pytest

SUBNET = {"ROS_AUTOMATIC_DISCOVERY_RANGE": "SUBNET"}
# UDP alone, or shared memory would carry the traffic past the firewall.
OVER_THE_WIRE = SUBNET | {"FASTDDS_BUILTIN_TRANSPORTS": "UDPv4"}


def run(*command, text=None):
    return subprocess.run(command, input=text, text=True, check=True, capture_output=True).stdout


class Hosts:
    """A context manager. The first host named holds the switch."""

    def __init__(self, ros, *names):
        self._ros = ros
        self._wanted = names
        self._namespaces = {}

    def __enter__(self):
        if not (shutil.which("ip") and shutil.which("nft")):
            pytest.skip("needs iproute2 and nftables")
        try:
            for name in self._wanted:
                namespace = f"drake_{name}_{uuid.uuid4().hex[:8]}"
                run("ip", "netns", "add", namespace)
                self._namespaces[name] = namespace
            self._wire()
        except subprocess.CalledProcessError as error:
            self.__exit__()
            pytest.skip(f"cannot make network namespaces: {error.stderr.strip()}")
        return self

    def __exit__(self, *_):
        for namespace in self._namespaces.values():
            run("ip", "netns", "delete", namespace)

    def start(self, host, name, env=OVER_THE_WIRE, **parameters):
        return self._ros.start(name, prefix=self._on(host), env=env, **parameters)

    def lose(self, host, percent):
        """From now on, drop that share of the packets to and from the host."""
        some = f"numgen random mod 100 < {percent}" if percent < 100 else ""
        rules = f"""
            flush ruleset
            table ip loss {{
                chain from_wire {{
                    type filter hook input priority 0; iifname wire {some} counter drop
                }}
            }}"""
        run(*self._on(host), "nft", "-f", "-", text=rules)
        # Outgoing packets are lost at the switch: a drop at home would show as a send error.
        switch = self._wanted[0]
        rules = f"""
            table ip {host}
            flush table ip {host}
            table ip {host} {{
                chain from_host {{
                    type filter hook input priority 0; ip saddr {self._address(host)} {some} drop
                }}
            }}"""
        run(*self._on(switch), "nft", "-f", "-", text=rules)

    def dropped(self, host):
        """How many packets to the host were lost since the last call of `lose`."""
        return int(re.search(r"packets (\d+)", run(*self._on(host), "nft", "list", "ruleset"))[1])

    def _on(self, host):
        return "ip", "netns", "exec", self._namespaces[host]

    def _address(self, host):
        return f"10.213.0.{self._wanted.index(host) + 1}"

    def _wire(self):
        def ip(host, command):
            run("ip", "-n", self._namespaces[host], *command.split())

        switch, *others = self._wanted
        ip(switch, "link add wire type bridge mcast_snooping 0")
        for host in others:
            ip(switch, f"link add {host} type veth peer name wire netns {self._namespaces[host]}")
            ip(switch, f"link set {host} master wire up")
        for host in self._wanted:
            ip(host, f"address add {self._address(host)}/24 dev wire")
            ip(host, "link set lo up")
            ip(host, "link set wire up")
            ip(host, "route add 224.0.0.0/4 dev wire")
