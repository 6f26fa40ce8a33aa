"""A mission in MAVLink's plain text format, which Mission Planner reads."""

from uamplanner.exports.exported import Exported
from uamplanner.exports.mission import ABOVE_SEA, Command, MissionItem, mission_of
from uamplanner.exports.text import number
from uamplanner.planner.results import PlanResult


def waypoints_file(result: PlanResult) -> Exported:
    mission, lines = mission_of(result), ["QGC WPL 110"]
    home = MissionItem(Command.WAYPOINT, ABOVE_SEA, (0, 0, 0, 0, *mission.home))
    for row, item in enumerate([home, *mission.items()]):
        fields = row, row == 0, item.frame, item.command, *item.params, 1
        lines.append("\t".join(number(field or 0) for field in fields))
    return Exported("\n".join([*lines, ""]).encode(), mission.notes)
