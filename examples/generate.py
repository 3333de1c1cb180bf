"""Write the example inputs beside this file. All of them are simulated."""

from pathlib import Path

import numpy as np
import pandas as pd


def expression(rng: np.random.Generator) -> dict[str, str]:
    """The first five genes are higher in the treated group. The second batch is higher in all."""
    samples = [f"s{number:02}" for number in range(1, 31)]
    treated, batch = np.arange(30) % 2 == 0, np.arange(30) // 16 + 1
    values = rng.normal(7.5, 1, (200, 30)) + 0.5 * batch
    values[:5] += 2.5 * treated
    genes = pd.Index([f"gene{number:03}" for number in range(1, 201)], name="gene")
    labels = {"sample": samples, "group": np.where(treated, "treated", "control"), "batch": batch}
    return {
        "expression.csv": pd.DataFrame(values, genes, samples).round(2).to_csv(),
        "labels.csv": pd.DataFrame(labels).to_csv(index=False),
    }


def spikes(rng: np.random.Generator) -> dict[str, str]:
    """Unit b follows a fifth of unit a's spikes after 2 ms."""
    trains = {name: rng.uniform(0, 60, 400) for name in "abcd"}
    trains["b"] = np.concatenate([trains["b"], trains["a"][:80] + 0.002])
    rows = pd.concat(
        pd.DataFrame({"unit": name, "time_s": times}) for name, times in trains.items()
    )
    return {"spikes.csv": rows.sort_values("time_s").round(4).to_csv(index=False)}


def tissues(rng: np.random.Generator) -> dict[str, str]:
    """Sparse counts. Each tissue has three markers, and the last three genes rise with age."""
    names = np.array(["gut", "liver", "lung", "skin"])
    tissue, batch = np.repeat(range(4), [30, 24, 16, 10]), np.arange(80) % 2 + 1
    age = rng.integers(20, 80, 80)
    rates = rng.lognormal(-0.7, 0.5, (60, 1)) * batch
    rates[:12] *= np.where(np.arange(12)[:, None] // 3 == tissue, 8, 1)
    rates[-3:] *= np.exp((age - 30) / 18)
    samples = [f"t{number:02}" for number in range(1, 81)]
    genes = pd.Index([f"gene{number:02}" for number in range(1, 61)], name="gene")
    counts = pd.DataFrame(rng.negative_binomial(3, 3 / (3 + rates)), genes, samples)
    about = pd.DataFrame({"sample": samples, "tissue": names[tissue], "age": age, "batch": batch})
    return {"tissue_counts.csv": counts.to_csv(), "tissue_samples.csv": about.to_csv(index=False)}


def cells(rng: np.random.Generator) -> dict[str, str]:
    """Donors differ at random. Gene 1 is higher in ill donors, and gene 2 in T cells."""
    donor = np.repeat(np.arange(16), rng.integers(12, 30, 16))
    is_ill, is_t = donor % 2 == 1, rng.random(donor.size) < 0.5
    rates = rng.lognormal(0.5, 0.4, (16, 20))[donor]
    rates[:, :2] *= 1 + 4 * np.column_stack([is_ill, is_t])
    names = pd.Index([f"c{number:03}" for number in range(1, donor.size + 1)], name="cell")
    genes = [f"gene{number:02}" for number in range(1, 21)]
    about = {
        "donor": [f"d{number + 1:02}" for number in donor],
        "state": np.where(is_ill, "ill", "well"),
        "cell_type": np.where(is_t, "T", "B"),
    }
    return {
        "cell_counts.csv": pd.DataFrame(rng.poisson(rates), names, genes).to_csv(),
        "cells.csv": pd.DataFrame(about, names).to_csv(),
    }


def occurrences(rng: np.random.Generator) -> dict[str, str]:
    """Two guilds of species prefer different halves of the sites."""
    at_home = np.equal.outer(np.arange(12) < 6, np.arange(16) < 8)
    present = rng.random(at_home.shape) < np.where(at_home, 0.7, 0.25)
    species = pd.Index([f"species{number}" for number in range(1, 13)], name="species")
    sites = [f"site{number}" for number in range(1, 17)]
    return {"occurrences.csv": pd.DataFrame(present.astype(int), species, sites).to_csv()}


def mutations(rng: np.random.Generator) -> dict[str, str]:
    """Genes A and B exclude each other, and C and D go together. E and F each favour a subtype."""
    basal, burden = np.arange(400) % 5 < 2, rng.lognormal(0, 0.7, 400)
    rates = np.r_[0.3, 0.25, 0.2, 0.1, 0.04, 0.04, np.geomspace(0.15, 0.01, 74)][:, None] * burden
    rates[4] *= np.where(basal, 20, 1)
    rates[5] *= np.where(basal, 1, 15)
    hit = rng.poisson(rates) > 0
    hit[1] &= ~hit[0] | (rng.random(400) < 0.1)
    hit[3] |= hit[2] & (rng.random(400) < 0.7)
    genes = np.array([*"ABCDEF", *(f"gene{number:02}" for number in range(7, 81))])
    tumours = np.array([f"t{number:03}" for number in range(1, 401)])
    columns, rows = np.nonzero(hit.T)
    lines = pd.DataFrame({"tumour": tumours[columns], "gene": genes[rows]})
    about = pd.DataFrame({"tumour": tumours, "subtype": np.where(basal, "basal", "luminal")})
    return {"mutations.csv": lines.to_csv(index=False), "tumours.csv": about.to_csv(index=False)}


def responses(rng: np.random.Generator) -> dict[str, str]:
    """A hint, given at random, adds 1 to the log-odds of a right answer."""
    hint = rng.integers(2, size=(80, 8))
    log_odds = rng.normal(size=(80, 1)) + np.linspace(-1.5, 0.5, 8) + hint
    people = pd.Index([f"p{number}" for number in range(1, 81)], name="person")
    items = [f"item{number}" for number in range(1, 9)]
    tables = {"responses.csv": rng.logistic(size=hint.shape) < log_odds, "hints.csv": hint}
    return {name: pd.DataFrame(t.astype(int), people, items).to_csv() for name, t in tables.items()}


def exam(rng: np.random.Generator) -> dict[str, str]:
    """Second-language speakers are weaker on the whole, and item 4 is biased against them."""
    second = np.arange(300) % 5 < 2
    log_odds = rng.normal(-0.5 * second)[:, None] + np.linspace(1.5, -1, 8)
    log_odds[:, 3] -= 1.5 * second
    people = pd.Index([f"p{number}" for number in range(1, 301)], name="person")
    items = [f"item{number}" for number in range(1, 9)]
    table = pd.DataFrame(rng.logistic(size=log_odds.shape) < log_odds, people, items, "Int8")
    table = table.mask(rng.random(table.shape) < 0.03)
    return {"exam.csv": table.assign(language=np.where(second, "second", "first")).to_csv()}


if __name__ == "__main__":
    for make in (expression, spikes, tissues, cells, occurrences, mutations, responses, exam):
        for name, content in make(np.random.default_rng(0)).items():
            Path(__file__).with_name(name).write_text(content)
