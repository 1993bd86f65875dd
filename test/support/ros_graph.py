"""A private ROS graph for one test: nodes as processes, and a probe node to talk to them."""

import os
import signal
import threading
import time

import rclpy
from rclpy.executors import SingleThreadedExecutor
from rclpy.signals import SignalHandlerOptions

from drake_executive.nodes.process import Process, executable, ros_arguments

PATIENCE = 60.0  # Seconds. Only a failing test waits this long.


def wait_until(condition, what="the condition", timeout=PATIENCE):
    """Poll until `condition()` is true, and return its value."""
    deadline = time.monotonic() + timeout
    while not (value := condition()):
        assert time.monotonic() < deadline, f"timed out waiting for {what}"
        time.sleep(0.005)
    return value


class Inbox(list):
    """The messages heard on a topic, in order."""

    def __init__(self, node, kind, topic, qos):
        super().__init__()
        self._node = node
        self.subscription = node.create_subscription(kind, topic, lambda m: self.append(m), qos)

    def wait(self, matches=lambda message: True, timeout=PATIENCE):
        """The first message that matches, whether it has come already or is yet to."""
        what = f"a message on {self.subscription.topic_name}"
        return wait_until(lambda: next(filter(matches, self), None), what, timeout)

    def matched(self, publishers=1):
        """Wait until that many publishers are connected."""
        what = f"a publisher of {self.subscription.topic_name}"
        wait_until(lambda: self.subscription.get_publisher_count() >= publishers, what)
        return self


class RosGraph:
    """`node` is the probe. It spins on a thread of its own, so tests only ever wait."""

    def __init__(self, folder):
        self.folder = folder
        self.processes = []
        self.context = rclpy.Context()
        rclpy.init(args=[], context=self.context, signal_handler_options=SignalHandlerOptions.NO)
        self.node = rclpy.create_node("probe", context=self.context)
        self.executor = SingleThreadedExecutor(context=self.context)
        self.executor.add_node(self.node)
        self._clients = {}
        self._closing = False
        self._thread = threading.Thread(target=self._spin, daemon=True)
        self._thread.start()

    def start(self, name, *arguments, namespace="", prefix=(), env=None, **parameters):
        """Start one of the package's executables, with ROS parameters as keywords."""
        file = self.folder / f"{len(self.processes)}_{name}.yaml"
        ros = ros_arguments(parameters, file, namespace)
        return self.run([*prefix, executable(name), *arguments, *ros], name, env)

    def run(self, command, name="process", env=None):
        """Start any command on this graph. `env` adds to the environment."""
        log = self.folder / f"{len(self.processes)}_{name}.log"
        process = Process([str(part) for part in command], log, {**os.environ, **(env or {})})
        self.processes.append(process)
        return process

    def listen(self, kind, topic, qos):
        return Inbox(self.node, kind, topic, qos)

    def publisher(self, kind, topic, qos, subscribers=1):
        """A publisher, once that many subscribers are connected."""
        publisher = self.node.create_publisher(kind, topic, qos)
        what = f"a subscriber of {topic}"
        wait_until(lambda: publisher.get_subscription_count() >= subscribers, what)
        return publisher

    def call_async(self, kind, service, request=None):
        """Wait for the service, send the request, and return the future."""
        if service not in self._clients:
            self._clients[service] = self.node.create_client(kind, service)
        client = self._clients[service]
        wait_until(client.service_is_ready, f"the service {service}")
        return client.call_async(request or kind.Request())

    def call(self, kind, service, request=None):
        return self.result(self.call_async(kind, service, request), f"an answer from {service}")

    def result(self, future, what="a future"):
        wait_until(future.done, what)
        return future.result()

    def close(self):
        """Stop everything, and print each process's output for pytest to show on a failure."""
        for process in self.processes:
            process.send_signal(signal.SIGCONT)
            process.send_signal(signal.SIGINT)
        for process in self.processes:
            status = process.stop()
            print(f"--- {' '.join(process.args)}: exit status {status}\n{process.output}")
        self._closing = True
        self.executor.wake()
        self._thread.join()
        self.executor.shutdown()
        self.node.destroy_node()
        self.context.shutdown()

    def _spin(self):
        while not self._closing:
            self.executor.spin_once(timeout_sec=0.05)
