"""The main loop of every node."""

import atexit
import signal
import sys
from collections.abc import Callable, Sequence
from contextlib import ExitStack

import rclpy
from rclpy.executors import SingleThreadedExecutor
from rclpy.node import Node
from rclpy.signals import SignalHandlerOptions

from drake_executive.errors import DrakeError
from drake_executive.nodes.parameters import warn_of_slips

_SIGNALS = (signal.SIGINT, signal.SIGTERM, signal.SIGHUP)
_POLL_SECONDS = 0.1  # A signal does not interrupt the wait, so this is how soon one is seen.


def spin(make_node: Callable[[], Node], args: Sequence[str] | None = None) -> int:
    """Run a node until SIGINT, SIGTERM or SIGHUP, and return the process's exit status.

    A node may define `shut_down()`, which is called once while it can still publish and spin
    `self.executor`. It may end the loop by raising `SystemExit` from a callback. A `DrakeError`
    is printed, and gives status 2. Afterwards the signals are handled as they were before.
    """
    # rclpy's own handlers shut the context down under a running callback, which can crash.
    received: list[int] = []
    before = {number: signal.getsignal(number) for number in _SIGNALS}
    if before[signal.SIGHUP] == signal.SIG_IGN:  # Under nohup, which asks for just that.
        del before[signal.SIGHUP]
    for number in before:
        signal.signal(number, lambda number, _frame: received.append(number))
    try:
        with ExitStack() as teardown:
            _init(args)
            teardown.callback(rclpy.try_shutdown)
            node = make_node()
            teardown.callback(node.destroy_node)
            warn_of_slips(node)
            executor = SingleThreadedExecutor()
            executor.add_node(node)
            teardown.callback(getattr(node, "shut_down", lambda: None))
            while not received:
                executor.spin_once(timeout_sec=_POLL_SECONDS)
    except DrakeError as error:
        print(f"error: {error}", file=sys.stderr)
        return 2
    finally:
        atexit.unregister(_ignore_signals)
        atexit.register(_ignore_signals)
        for number, handler in before.items():
            signal.signal(number, signal.SIG_DFL if handler is None else handler)
    return 0


def _ignore_signals() -> None:
    """Exiting takes a while, and `ros2 launch` may send a second signal meanwhile."""
    for number in _SIGNALS:
        signal.signal(number, signal.SIG_IGN)


def _init(args: Sequence[str] | None) -> None:
    try:
        rclpy.init(
            args=None if args is None else list(args),
            signal_handler_options=SignalHandlerOptions.NO,
        )
    except RuntimeError as error:  # Unknown arguments, or a parameter file that does not parse.
        raise DrakeError(f"cannot start ROS: {error}") from None
