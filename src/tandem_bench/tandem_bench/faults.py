"""A seeded campaign of field faults against every node. Each run has one fault."""

import itertools
import math

from tandem_bench.campaign import trial
from tandem_bench.campaign.faults import FAULTS
from tandem_bench.campaign.subjects import SUBJECTS
from tandem_bench.figures import show as show
from tandem_core.terminal import say
from tandem_replay.workers import spread

RUNS, FUSION_WEIGHT = 1040, 5


def plan(seed: int, runs: int) -> list[tuple[str, str, int]]:
    """Every node meets every fault that can befall it in turn, the fusion node more often."""
    pairs = [
        (name, fault)
        for turn in range(FUSION_WEIGHT)
        for name, subject in SUBJECTS.items()
        for fault in trial.faults_of(name)
        if subject.vehicle or not turn
    ]
    numbered = enumerate(itertools.islice(itertools.cycle(pairs), runs), seed * runs)
    return sorted((name, fault, number) for number, (name, fault) in numbered)


def _share(outcomes: list[trial.Outcome]) -> float:
    trusted = max(sum(each.trusted for each in outcomes), 1)
    return round(100 * sum(each.misleading for each in outcomes) / trusted, 4)


def run(seed: int, runs: int) -> dict[str, float]:
    outcomes = spread(trial.run, *zip(*plan(seed, runs), strict=True), doing="faults")
    for each in outcomes:
        misleading = each.misleading and FAULTS[each.fault].covered
        flaws = {"crash": each.crashes, "not finite": each.non_finite}
        flaws |= {"not named": each.due > each.named, "misleading": misleading}
        if found := [f"{flaw} ({int(count)})" for flaw, count in flaws.items() if count]:
            say(f"{', '.join(found)}: {each.description}")
    figures: dict[str, float] = {
        "runs": len(outcomes),
        "crashes": sum(each.crashes for each in outcomes),
        "outputs": sum(each.outputs for each in outcomes),
        "non_finite_outputs": sum(each.non_finite for each in outcomes),
        "faults_above_stated_size": sum(each.due for each in outcomes),
        "faults_not_named": sum(each.due > each.named for each in outcomes),
        "kinds_never_above_stated_size": len(
            {key for key, fault in FAULTS.items() if math.isfinite(fault.named_from[0])}
            - {each.fault for each in outcomes if each.due}
        ),
        "misleading_pct": _share([each for each in outcomes if FAULTS[each.fault].covered]),
        "misleading_pct_all_faults": _share(outcomes),
    }
    return figures | {
        f"misleading_pct_{key}": _share([e for e in outcomes if e.fault == key]) for key in FAULTS
    }
