"""Choosing what to solve next: the screen's estimates, corrected by the solves so far.

The screen knows little of how roads congest. Its error is modelled as a Gaussian process in which plans err
alike as far as they share sites, and a batch mixes the plans that look best with those that might be.
"""

from collections.abc import Mapping, Sequence

import numpy as np
from scipy.linalg import cho_factor, cho_solve

from evdash.equilibrium.runtime.arrays import Floats
from evdash.studies.siting.surrogate import Estimate
from evdash.studies.specification.plans import Plan, sites_of

_DARING = (0.0, 1.0, 0.5, 2.0)
"""Standard deviations of optimism, for one pick after another."""


def pick(
    open_plans: Sequence[Plan],
    estimates: Mapping[Plan, Estimate],
    solved: Mapping[Plan, Estimate],
    count: int,
    slack: float,
) -> list[Plan]:
    """The next plans to solve. `solved` holds true figures and includes the empty plan.

    Stranded trips that differ by less than `slack` count as equal.
    """
    plans = [*solved, *open_plans]
    guessed, true, known = (
        np.array([estimates[p] for p in plans]),
        np.array(list(solved.values())),
        len(solved),
    )
    # The screen leaves out the trips that never charge; the empty plan tells what they add.
    guessed += np.array(solved[()]) - np.array(estimates[()])
    overlap = _overlap(plans, known)
    stranded, missed = guessed[known:, 0], true[:, 0] - guessed[:known, 0]
    fewest = true[:, 0].min()
    hopeful = stranded <= fewest + slack
    if np.abs(missed).max() > slack:
        mean, spread = _regress(overlap, guessed[:, 0], missed, np.full(known, 1e-3))
        stranded = np.maximum(stranded, stranded + mean - spread)
        stranded = np.where(np.abs(stranded - fewest) < spread, fewest, stranded)
    # Overloaded plans cost many times the others, and must not drown the differences among the good ones.
    scale = 0.05 * np.abs(true[:, 1]).max() or 1.0
    value, observed = np.arcsinh(guessed[:, 1] / scale), np.arcsinh(true[:, 1] / scale)
    noise = np.where(true[:, 0] <= fewest + slack, 0.01, 1.0)
    mean, spread = _regress(overlap, value, observed - value[:known], noise)
    chosen: list[int] = []
    for turn in range(min(count, int(hopeful.sum()))):
        promise = value[known:] + mean - _DARING[turn % len(_DARING)] * spread
        chosen.append(int(np.lexsort((promise, np.round(stranded / slack), ~hopeful))[0]))
        hopeful[chosen[-1]] = False
    return [open_plans[i] for i in chosen]


def _overlap(plans: Sequence[Plan], known: int) -> Floats:
    """The share of sites that each plan has in common with each of the first `known`."""
    built = np.zeros((len(plans), 1 + max(site for plan in plans for site, _ in plan)))
    for row, plan in zip(built, plans, strict=True):
        row[list(sites_of(plan))] = 1 / np.sqrt(len(plan) or 1)
    overlap: Floats = built @ built[:known].T
    return overlap


def _regress(overlap: Floats, guess: Floats, errors: Floats, noise: Floats) -> tuple[Floats, Floats]:
    """Mean and standard deviation of the error of the unsolved plans."""
    known = len(errors)
    trusted = noise == noise.min()
    centre = errors[trusted].mean()
    level = np.clip((guess - guess[:known][trusted].mean()) / (guess[:known][trusted].std() + 1e-9), -5, 5)
    kernel = 1 + 0.3 * np.outer(level, level[:known]) + overlap + overlap**2
    factor = cho_factor(kernel[:known] + np.diag(noise))
    weights = cho_solve(factor, errors - centre)
    variance = np.mean(((errors - centre) * weights)[trusted].sum().clip(0) / trusted.sum())
    explained = np.einsum("ij,ji->i", kernel[known:], cho_solve(factor, kernel[known:].T))
    left = np.maximum(3 + 0.3 * level[known:] ** 2 - explained, 0.0)
    return centre + kernel[known:] @ weights, np.sqrt(variance * left)
