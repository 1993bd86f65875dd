"""The QoS profile of every topic."""

from rclpy.qos import DurabilityPolicy, QoSProfile, ReliabilityPolicy

_DEEP = 4096  # Holds a burst, and stays under Fast DDS's default limit of 5,000 samples.


def _reliable(depth: int, *, latched: bool = False) -> QoSProfile:
    durability = DurabilityPolicy.TRANSIENT_LOCAL if latched else DurabilityPolicy.VOLATILE
    return QoSProfile(depth=depth, reliability=ReliabilityPolicy.RELIABLE, durability=durability)


PLAN = _reliable(10)
DIAGNOSTICS = _reliable(10)
GRAPH = _reliable(1, latched=True)
STATUS = _reliable(1, latched=True)
CONFLICT = _reliable(100, latched=True)
NOTICE = _reliable(_DEEP, latched=True)

# Never latched: a robot that joins late must not act on old commands. Also for activity_query.
COMMAND = _reliable(_DEEP)

# For completions and acknowledgements. It matches every reliable publisher, latched or not.
REPORT = _reliable(_DEEP)

# A robot that publishes completions with this keeps them for a dispatcher that restarts.
KEPT_REPORT = _reliable(_DEEP, latched=True)

# A lost one is of no use later, and waiting for it would hold up the next.
PRESENCE = QoSProfile(depth=100, reliability=ReliabilityPolicy.BEST_EFFORT)

PLAN_CHECK = _reliable(100)
