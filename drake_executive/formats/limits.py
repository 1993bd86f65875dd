"""The largest file that is read. The limits on a plan itself are in `plan.limits`."""

MAX_PLAN_BYTES = 32 * 2**20  # Also the characters that YAML aliases may expand to.
MAX_GRAPH_BYTES = 256 * 2**20
MAX_VALUES = 3_000_000  # Keys, scalars, lists and maps, with aliases expanded.
MAX_ITEMS = 250_000  # In one list or map.
MAX_DEPTH = 100  # Lists and maps inside each other.

TOO_MANY_VALUES = f"more values than the limit of {MAX_VALUES:,}"
TOO_DEEP = f"nested deeper than the limit of {MAX_DEPTH} levels"
