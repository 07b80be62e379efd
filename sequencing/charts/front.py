"""The front of cost against makespan."""

from sequencing.reports.runs import Report

LEFT, WIDTH, TOP, HEIGHT = 16, 76, 20, 190


class FrontChart:
    def __init__(self, report: Report) -> None:
        front = report.outcome.front
        self.complete, self.zone = report.outcome.front_complete, report.zone
        self.last = report.last
        cheapest, earliest = front[0], front[-1]
        times, costs = (
            cheapest["makespan"] - earliest["makespan"] or 1,
            earliest["cost"] - cheapest["cost"] or 1,
        )
        self.points = [
            {
                "number": number,
                "makespan": point["makespan"],
                "cost": point["cost"],
                "sooner": cheapest["makespan"] - point["makespan"],
                "extra": point["cost"] - cheapest["cost"],
                "moved": len(point["moved"]),
                "x": round(LEFT + WIDTH * (point["makespan"] - earliest["makespan"]) / times, 2),
                "y": round(TOP + HEIGHT * (1 - (point["cost"] - cheapest["cost"]) / costs)),
            }
            for number, point in enumerate(front)
        ]
        self.steps = list(zip(self.points[1:], self.points, strict=False))
        self.ends = [self.points[0], self.points[-1]]
