"""Where and when passengers whose transfer breaks plan again."""

from ...common.compiling import NEVER, inlined, wide
from ...delays.precedence import Precedence
from ..routing.connections import Scan
from ..routing.router import Start, at_station
from .passengers import Riders


@inlined
def turning_point(
    order: Precedence, riders: Riders, scan: Scan, journey: int, feeder: int
) -> tuple[int, Start]:
    """For a journey that breaks after `feeder`: the first leg given up, and where to go on from.

    Without foresight that is on the platform, after the feeder. With it, it is where the passengers
    are when the miss becomes certain. Those who miss their first leg go on from their origin.
    """
    if feeder < riders.first_leg[journey]:
        sets_out = riders.departure[journey]
        return feeder + 1, at_station(riders.origin[journey], sets_out, sets_out)
    time, event = scan.time, 2 * wide(riders.alight[feeder]) + 1
    if not riders.foresight:
        record = scan.drives[event // 2]
        return feeder + 1, at_station(
            record["to"], time[event] + record["change_there"], time[event]
        )
    # Back along the feeder's vehicle, while even lower bounds from there on would be too late.
    latest = wide(time[2 * riders.board[feeder + 1]]) - riders.lead_time[feeder + 1]
    while order.before[event] >= 0 and time[order.before[event]] + order.lower[event] > latest:
        latest, event = latest - order.lower[event], wide(order.before[event])
    known, free = wide(time[event]), wide(riders.departure[journey])
    leg = wide(riders.first_leg[journey])
    while time[2 * riders.alight[leg] + 1] < known:
        free = wide(time[2 * riders.alight[leg] + 1])
        leg += 1
    drive = wide(riders.board[leg])
    if known < time[2 * drive]:
        # They have made the leg's walk, if it has one, and make no second.
        ready = max(known, free + riders.lead_time[leg])
        return leg, at_station(order.station[2 * drive], ready, NEVER)
    while time[2 * drive + 1] < known:
        drive += 1
    return leg + 1, Start(wide(scan.drives[drive]["to"]), known, known, drive)
