"""The discordant pairs that preordering removes from test sets, and what it costs.

python benchmarks/preordering.py DATA [NAME ...]

DATA holds the folders named below. Each corpus is aligned together with its test set, and the
preorderer learns from the training pairs alone.
"""

import sys
import tempfile
from pathlib import Path

from measuring import measure, sgram_command

import sgram

CORPORA = {  # The folder, its training file, and whether to flip the pairs too.
    "tanaka": ("tanaka", "train.txt.gz", True),
    "kftt": ("align/kftt", "train.txt.gz", False),
    "hansards": ("align/hansards", "train-10k.txt.gz", False),
}


def flipped(bitext: sgram.Bitext, links: list) -> tuple[sgram.Bitext, list]:
    exchanged = [[(j, i) for i, j in each] for each in links]
    return sgram.Bitext(bitext.target, bitext.source), exchanged


def benchmark(name: str, train: tuple, tests: dict[str, tuple], scratch: Path) -> None:
    corpus, links, model = scratch / "corpus", scratch / "links", scratch / "model"
    corpus.write_text("".join(f"{' '.join(s)} ||| {' '.join(t)}\n" for s, t in train[0]), "utf-8")
    sgram.write_links(links, train[1])
    training = measure(*sgram_command("reorder", "train", corpus, links, "-o", model))
    applying = measure(*sgram_command("reorder", "apply", model, corpus, "--jobs", 1))
    print(f"\n{name}, {len(train[0]):,} pairs: a model of {model.stat().st_size / 2**20:.0f} MB")
    print(f"train: {training.cpu:.1f} CPU s; apply: {len(train[0]) / applying.cpu:,.0f} a CPU s")
    for kind, test in tests.items():
        print(f"against {kind} links:\n{sgram.Preorderer.load(model).evaluate(*test)}", flush=True)


def main(data: Path, names: list[str], scratch: Path) -> None:
    tiny = sgram.Bitext.from_pairs([("a b", "b a")])
    sgram.train_preorderer(tiny, [[(0, 1), (1, 0)]]).reorder("a b")  # So that nothing compiles.
    for name in names:
        folder, training_file, flips = CORPORA[name]
        parts = [sgram.Bitext.read(data / folder / file) for file in (training_file, "test.txt")]
        aligner = sgram.train_aligner(parts, jobs=1)
        train, test = ((part, [a.links for a in aligner.align_all(part, jobs=1)]) for part in parts)
        tests = {"sgram's": test}
        if (gold := data / folder / "test.gold").exists():
            tests["sure gold"] = parts[1], [pair.sure for pair in sgram.read_gold(gold)]
        benchmark(name, train, tests, scratch)
        if flips:
            tests = {kind: flipped(*test) for kind, test in tests.items()}
            benchmark(f"{name}, flipped", flipped(*train), tests, scratch)


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as scratch:
        main(Path(sys.argv[1]), sys.argv[2:] or list(CORPORA), Path(scratch))
