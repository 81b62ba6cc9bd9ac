"""Run the published test cases of Moses, Joshua and cdec, against their gold output.

    python benchmarks/decoders.py --moses moses-regression-tests --joshua joshua --cdec cdec

Each argument is a checkout. A case matches if every best translation, its total, and each feature
value that the gold output gives are the same, to the digits that it prints. A sentence is
"higher by search" or "lower by search" if we find another translation, but give theirs their total.
"""

import argparse
import math
import os
import re
import tempfile
import warnings
from collections import Counter
from collections.abc import Callable, Iterator
from contextlib import suppress
from functools import partial
from itertools import pairwise
from pathlib import Path
from typing import NamedTuple

import sgram
from sgram.translate.pieces import MAX_WORDS

SPANISH = "una estrategia republicana para obstaculizar la reelección de Obama"
# Joshua keeps some inputs in its Java tests. By configuration: the input, and the gold file.
JOSHUA_CASES = {
    "bn-en/hiero/joshua.config": ("input.bn", "output.gold"),
    "bn-en/hiero/joshua-berkeleylm.config": ("input.bn", "output-berkeleylm.gold"),
    "bn-en/hiero/joshua-classlm.config": ("input.bn", "output-classlm.gold"),
    "bn-en/samt/joshua.config": ("input.bn", "output.gold"),
    "bn-en/packed/joshua.config": ("input.bn", "output.gold"),
    "decoder/constrained/joshua.config": ("input.bn", "output.gold"),
    "decoder/left-state/joshua.config": ("input.bn", "output.gold"),
    "decoder/n-ary/joshua.config": ("input.txt", "output.gold"),
    "decoder/num_translation_options/joshua.config": ("input", "output.gold"),
    "decoder/num_translation_options/joshua-packed.config": ("input", "output-packed.gold"),
    "decoder/oov-list/joshua.config": ("input.txt", "output.gold"),
    "decoder/rescoring/joshua.config": ("input.txt", "output.gold"),
    "decoder/source-annotations/joshua.config": ("input.txt", "output.gold"),
    "kbest_extraction/joshua.config": ("a b c d e", "output.gold"),
    "lattice/joshua.config": ("test.plf", "output.expected"),
    "parser/parse.config": ("input", "output.gold"),
    "phrase_decoder/config": (SPANISH, "output.gold"),
    "phrase_decoder/config.packed": (SPANISH, "output.gold"),
}
NUMBER = r"-?[0-9.]+(?:e[-+]?[0-9]+)?"


class Gold(NamedTuple):
    text: str
    total: float | None = None
    features: dict[str, float] | None = None


class Case(NamedTuple):
    name: str
    config: Path
    folder: Path  # The working folder.
    sentences: Callable[[], list[str]]
    golds: Callable[[], list[Gold]]
    weights: Path | None = None
    has_lists: bool = False  # The golds are n-best lists, with nothing between them.


def lines_of(path: Path) -> list[str]:
    return path.read_text("utf-8", "replace").splitlines()


def moses_cases(root: Path, scratch: Path) -> Iterator[Case]:
    for folder in sorted((root / "tests").iterdir()):
        if folder.name.startswith(("phrase.", "chart.", "moses2.")):
            text = (folder / "moses.ini").read_text("utf-8", "replace")
            for name, path in [("TEST", folder), ("MODEL", root / "models"), ("LM", root / "lm")]:
                text = text.replace(f"${{{name}_PATH}}", str(path))
            (config := scratch / f"{folder.name}.ini").write_text(text, "utf-8")
            sentences = partial(lines_of, folder / "to-translate.txt")
            golds = partial(moses_golds, folder / "truth/results.txt")
            yield Case(f"Moses {folder.name}", config, folder, sentences, golds)


def moses_golds(path: Path) -> list[Gold]:
    truth = dict(re.findall(r"^(\w+) ?= ?(.*)", "\n".join(lines_of(path)), re.MULTILINE))
    golds = []
    for key, text in truth.items():
        if number := re.fullmatch("TRANSLATION_([0-9]+)", key):
            total, features = truth.get(f"SCORE_{number[1]}"), {}
            for name, values in re.findall(
                rf"(\w+)=((?: {NUMBER})+)", truth.get(f"{key}_NBEST_1", "")
            ):
                scores = list(map(float, values.split()))
                names = [f"{name}_{k}" for k in range(len(scores))] if scores[1:] else [name]
                features |= zip(names, scores, strict=True)
            golds.append(Gold(text.strip(), float(total) if total else None, features))
    return golds


def joshua_cases(root: Path) -> Iterator[Case]:
    for name, (source, gold) in JOSHUA_CASES.items():
        config = root / "src/test/resources" / name
        file = config.parent / source
        sentences = partial(list, [source]) if " " in source else partial(lines_of, file)
        golds = partial(joshua_golds, config.parent / gold)
        yield Case(f"Joshua {name}", config, root, sentences, golds, has_lists=True)


def joshua_golds(path: Path) -> list[Gold]:
    entries = []
    for line in lines_of(path):
        line = re.sub(r"^[0-9]+ \|\|\| | \|[0-9]+-[0-9]+\|", "", re.sub(r'^"(.*)"$', r"\1", line))
        fields = re.sub(rf"^({NUMBER}) (?!\|)", r"\1 ||| ", line).split(" ||| ")
        total = float(fields.pop(0 if re.fullmatch(NUMBER, fields[0]) else -1))
        entries.append(Gold(fields[0].strip(), total, named_values(" ".join(fields[1:]))))
    return entries


def heads_of_lists(entries: list[Gold], found: list[sgram.Translation]) -> list[Gold]:
    """Cut the entries into a list for each of our translations, so that each list is near it."""
    costs, heads = [0.0] + [math.inf] * len(found), [[] for _ in range(len(found) + 1)]
    for above, entry in pairwise([None, *entries]):
        rises = above is None or entry.total > above.total
        for count in range(len(found), 0, -1):  # Of lists so far, with this entry in the last.
            cost = distance(entry, found[count - 1])  # Which counts twice for the head of a list.
            if rises or costs[count - 1] + cost < costs[count]:
                costs[count], heads[count] = costs[count - 1] + cost, [*heads[count - 1], entry]
            costs[count] += cost
        costs[0] = math.inf
    return heads[-1]


def distance(entry: Gold, translation: sgram.Translation) -> float:
    theirs, ours = set(entry.text.split()), set(translation.words)
    return len(theirs ^ ours) / len(theirs | ours)


def named_values(text: str) -> dict[str, float]:
    return {name: float(value) for name, value in re.findall(rf"(\S+)=({NUMBER})", text)}


def cdec_cases(root: Path) -> Iterator[Case]:
    for folder in sorted((root / "tests/system_tests").iterdir()):
        weights = folder / "weights" if (folder / "weights").exists() else None
        sentences, golds = partial(lines_of, folder / "input.txt"), partial(cdec_golds, folder)
        yield Case(f"cdec {folder.name}", folder / "cdec.ini", folder, sentences, golds, weights)


def cdec_golds(folder: Path) -> list[Gold]:
    """The best translations, from plain lines or from k-best lists."""
    golds: dict[object, Gold] = {}
    for number, line in enumerate(lines_of(folder / "gold.stdout")):
        if len(fields := line.split(" ||| ")) == 4:
            golds.setdefault(fields[0], Gold(fields[1], float(fields[3]), named_values(fields[2])))
        else:
            golds[number] = Gold(line)
    return list(golds.values())


def is_close(ours: float, theirs: float) -> bool:
    """They compute in single precision, and print three decimals or six digits."""
    return math.isclose(ours, theirs, rel_tol=1e-5, abs_tol=2e-3)


def best_of(translator: sgram.Translator, sentence: str) -> sgram.Translation:
    source, _, target = sentence.partition(" ||| ")
    return translator.force(source, target) if target else translator.translate(source)


def compare(translator: sgram.Translator, source: str, ours: sgram.Translation, gold: Gold) -> str:
    if gold.total is not None and not is_close(ours.score, gold.total):
        if len(source.split()) > MAX_WORDS:
            return "cut into pieces"
        # The searches may differ. The models agree if their words can get their total from ours.
        side = "lower" if ours.score < gold.total else "higher"
        with suppress(sgram.NoParseError):
            if is_close(translator.force(source, gold.text).score, gold.total):
                return f"{side} by search"
        return f"{side} total"
    if ours.text != gold.text:
        theirs = (each for each in translator.nbest(source, 2000) if each.text == gold.text)
        return "tied" if any(is_close(each.score, ours.score) for each in theirs) else "other words"
    features = (gold.features or {}).items()
    is_same = all(is_close(ours.features.get(name, 0), value) for name, value in features)
    return "same" if is_same else "other features"


def run(case: Case) -> tuple[str, str]:
    try:
        os.chdir(case.folder)
        translator = sgram.Translator.from_config(case.config, weights=case.weights)
        if not (golds := case.golds()):
            return "no gold translation", "it loads"
        found = [best_of(translator, sentence) for sentence in case.sentences()]
        if case.has_lists:
            golds = heads_of_lists(golds, found)
        sources = [sentence.partition(" ||| ")[0] for sentence in case.sentences()]
        rows = zip(sources, found, golds, strict=True)
        outcomes = Counter(compare(translator, *row) for row in rows)
    except sgram.InputError as error:
        cause = re.sub(r"\S*/", "", error.cause)
        return "files absent" if cause.startswith("there is no file") else "refused", cause
    except sgram.NoParseError as error:
        return "differs", str(error)
    summary = "; ".join(f"{count} {outcome}" for outcome, count in outcomes.most_common())
    return "matches" if outcomes.keys() <= {"same", "tied"} else "differs", summary


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    for decoder in "moses", "joshua", "cdec":
        parser.add_argument(f"--{decoder}", type=lambda path: Path(path).resolve())
    parser.add_argument("--only", default="", help="run the cases whose names hold this")
    arguments = parser.parse_args()
    warnings.simplefilter("ignore", sgram.SgramWarning)
    totals: Counter[tuple[str, str]] = Counter()
    with tempfile.TemporaryDirectory() as scratch:
        cases = [
            *(moses_cases(arguments.moses, Path(scratch)) if arguments.moses else ()),
            *(joshua_cases(arguments.joshua) if arguments.joshua else ()),
            *(cdec_cases(arguments.cdec) if arguments.cdec else ()),
        ]
        print("| case | result | sentences, or cause |\n|---|---|---|")
        for case in cases:
            if arguments.only in case.name:
                result, detail = run(case)
                totals[case.name.split()[0], result] += 1
                print(f"| {case.name} | {result} | {detail} |", flush=True)
    print()
    for (decoder, result), count in sorted(totals.items()):
        print(f"{decoder}: {count} {result}")


if __name__ == "__main__":
    main()
