"""A real action server, run as a process. A goal's `order` says how it behaves."""

import contextlib
import os
import threading
import time

import rclpy
from rclpy.action import ActionServer, CancelResponse, GoalResponse
from rclpy.callback_groups import ReentrantCallbackGroup
from rclpy.executors import ExternalShutdownException, MultiThreadedExecutor
from test_msgs.action import Fibonacci

SUCCEED, REJECT, ABORT, UNTIL_CANCELLED, ACCEPT_SLOWLY, RESIST_ONCE, REJECT_TWICE = range(7)
rejections = iter([True, True])
resisted = threading.Event()


def say(line):
    os.write(1, f"{line}\n".encode())  # In one piece, since goals run on several threads.


@contextlib.contextmanager
def in_process(ros, node, *arguments, **keywords):
    """A server on one of the test's nodes. Left alone, it would outlive the node and the test."""
    server = ActionServer(node, *arguments, **keywords)
    try:
        yield
    finally:
        ros.result(ros.executor.create_task(server.destroy))


def consider(goal):
    say(f"considering {goal.order}")
    if goal.order == ACCEPT_SLOWLY:
        time.sleep(2)
    if goal.order == REJECT or (goal.order == REJECT_TWICE and next(rejections, False)):
        return GoalResponse.REJECT
    return GoalResponse.ACCEPT


def consider_cancel(handle):
    if handle.request.order == RESIST_ONCE and not resisted.is_set():
        resisted.set()
        return CancelResponse.REJECT
    return CancelResponse.ACCEPT


def execute(handle):
    order = handle.request.order
    say(f"executing {order}")
    if order in (SUCCEED, REJECT_TWICE):
        handle.succeed()
    elif order == ABORT:
        handle.abort()
    else:
        while not handle.is_cancel_requested:
            handle.publish_feedback(Fibonacci.Feedback(sequence=[1, 1, 2]))
            time.sleep(0.02)
        say(f"cancelled {order}")
        handle.canceled()
    return Fibonacci.Result()


if __name__ == "__main__":
    rclpy.init()
    node = rclpy.create_node("server")
    server = ActionServer(
        node,
        Fibonacci,
        "work",
        execute,
        goal_callback=consider,
        cancel_callback=consider_cancel,
        callback_group=ReentrantCallbackGroup(),
    )
    with contextlib.suppress(KeyboardInterrupt, ExternalShutdownException):
        rclpy.spin(node, MultiThreadedExecutor(num_threads=4))
