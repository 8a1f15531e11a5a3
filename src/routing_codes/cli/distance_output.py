"""Printing a distance."""

from dataclasses import asdict

from routing_codes.cli.output import print_json, print_text
from routing_codes.distance import Distance, witness_json


def print_distance(distance: Distance, as_json: bool) -> None:
    if not as_json:
        print_text(distance)
        return
    keys = "lower", "upper", "exact", "lower_bound", "kind", "bases"
    facts = {key: getattr(distance, key) for key in keys}
    extras = {"problem": distance.problem, "estimates": list(map(asdict, distance.estimates))}
    print_json(
        facts | {key: value for key, value in extras.items() if value} | witness_json(distance.witness)
    )
