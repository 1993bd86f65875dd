"""pyrobosim's own ROSCon 2024 house, with the kitchen shut and a robot that fails at random."""

from typing import Any

import yaml
from pyrobosim.core import Hallway, World, WorldYamlLoader
from pyrobosim.core.locations import ObjectSpawn
from pyrobosim.utils.general import get_data_folder

# By action: the seconds that it takes before any driving, and how often it works.
_ACTIONS = {
    "navigate": (0.5, 0.85),
    "detect": (1.5, 0.85),
    "open": (2.0, 0.85),
    "pick": (2.0, 0.7),
    "place": (2.0, 0.85),
}


def make_world(seed: int, speed: float) -> World:
    """`seed` settles which actions fail. They run at `speed` times real time."""
    file = get_data_folder() / "roscon_2024_workshop_world.yaml"
    data = yaml.safe_load(file.read_text(encoding="utf-8"))
    for door in data["hallways"]:
        rooms = {door["room_start"], door["room_end"]}
        door["is_open"] = "kitchen" not in rooms
        door["is_locked"] = rooms == {"kitchen", "dining"}
    options = {
        action: {"delay": delay / speed, "success_probability": chance, "rng_seed": [seed, number]}
        for number, (action, (delay, chance)) in enumerate(_ACTIONS.items())
    }
    data["robots"] = [
        {
            "name": "robot",
            "radius": 0.1,
            "location": "dining",
            "pose": {"position": {"x": 1.3, "y": 0.5}},
            "partial_obs_objects": True,
            "path_planner": {"type": "world_graph", "collision_check_step_dist": 0.05},
            "path_executor": {"type": "constant_velocity", "linear_velocity": 1.0, "dt": 0.2},
            "action_execution_options": options,
        }
    ]
    return WorldYamlLoader().from_yaml(data, file.parent)


def _between_rooms(hallway: Hallway) -> Any:
    return hallway.polygon - hallway.room_start.polygon - hallway.room_end.polygon


def snapshot(world: World) -> dict[str, Any]:
    """How things stand, as plain data."""
    robot = world.robots[0]

    def shapes(entities: list[Any]) -> dict[str, list[tuple[float, float]]]:
        return {entity.name: list(entity.polygon.exterior.coords) for entity in entities}

    def place(entity: Any) -> str:
        """A shelf or a table top goes by the name of its furniture."""
        return (entity.parent if isinstance(entity, ObjectSpawn) else entity).name

    return {
        "rooms": shapes(world.rooms),
        "furniture": shapes(world.locations),
        "hallways": {h.name: list(_between_rooms(h).exterior.coords) for h in world.hallways},
        "shut": {
            h.name: "locked" if h.is_locked else "shut" for h in world.hallways if not h.is_open
        },
        "objects": {one.name: place(one.parent) for one in world.objects},
        "robot": place(robot.location),
    }
