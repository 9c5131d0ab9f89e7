"""The parameters of one robot's fusion node, as they are gathered."""

from tandem_core.errors import InputError
from tandem_core.parameter_files import Values
from tandem_migrate.originals import Original


class Draft:
    """Raises `InputError` if the nodes cannot all be of one robot.

    Attributes:
        filters: under their world frames, odom or map.
        comments: on some of `values`.
        notes: what the user should know or check.
    """

    def __init__(self, nodes: list[Original]) -> None:
        self.nodes, self.namespace = nodes, max(each.namespace for each in nodes)
        self.values: Values = {}
        self.comments, self.notes = dict[str, str](), list[str]()
        roles: dict[str, Original] = {}
        for node in nodes:
            for role in [*([_world(node)] if node.is_filter else []), *["navsat"] * node.is_navsat]:
                if (other := roles.setdefault(role, node)) is not node:
                    raise InputError(
                        f"{other.name} and {node.name} do the same job, for {role}; "
                        "name those that the robot runs with --node"
                    )
        self.navsat = roles.pop("navsat", None)
        self.filters = dict(sorted(roles.items(), reverse=True))

    def set(self, name: str, value: object, comment: str = "") -> None:
        self.values[name], self.comments[name] = value, comment

    def keep(self, name: str, value: object, node: Original, key: str) -> None:
        self.set(name, value, f"was {key}" if key in node.values else f"the default of {key}")
        node.kept(key, name)

    def topic(self, name: str) -> str:
        """So that it is the same topic, wherever the node is started."""
        return name if name.startswith("/") or not self.namespace else f"{self.namespace}/{name}"


def frame_of(node: Original, key: str, default: str) -> str:
    return node.text(key, default).strip("/")


def _world(node: Original) -> str:
    frames = {frame_of(node, f"{each}_frame", each): each for each in ("map", "odom")}
    world = frame_of(node, "world_frame", frame_of(node, "odom_frame", "odom"))
    if world not in frames:
        raise node.error("world_frame", f"must be its map_frame or its odom_frame, not {world:.60}")
    return frames[world]
