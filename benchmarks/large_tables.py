"""Loading a large rule table and translating a sentence with it, beside the last release.

    python benchmarks/large_tables.py DECODE RELEASE [--copies 14 140]

DECODE is a folder with a cdec `grammar.gz`, its `lm.arpa.gz`, `weights.txt` and `src.txt`. RELEASE
is a checkout of the last release, which runs only the smallest size. The table is so many copies
of that grammar, all but the first with their source words respelled. It is written to the folder
for temporary files: 14 copies of 76,000 rules take 400 MB with their binary form.
"""

import argparse
import gzip
import sys
import tempfile
from pathlib import Path

from measuring import Cost, measure
from tables import print_header, print_row

HERE = Path(__file__).resolve().parents[1]
# The sentence comes through a pipe, so it is not known while the table is read.
PIPED = 'cd "$1" && sentence=$2 && shift 2 && printf "%s\\n" "$sentence" | "$@"'
OPEN = "import sys, sgram; sgram.Grammar.load(sys.argv[1])"
KNOWN = """import sys, sgram
table, model, weights, sentence = sys.argv[1:]
grammar = sgram.Grammar.load(table, weights=weights, only_for=[sentence])
print(sgram.Translator(grammar, sgram.LanguageModel.load(model), max_span=15).translate(sentence))
"""


def write_copies(grammar: Path, copies: int, path: Path) -> int:
    """Returns the number of rules."""
    marked = []
    with gzip.open(grammar, "rt", encoding="utf-8") as lines:
        for line in lines:
            label, source, rest = line.split(" ||| ", 2)
            words = (word if word.startswith("[X") else word + "\0" for word in source.split(" "))
            marked.append(f"{label} ||| {' '.join(words)} ||| {rest}".encode())
    text = b"".join(marked)
    with path.open("wb") as file:
        for copy in range(copies):
            file.write(text.replace(b"\0", b"_%d" % copy if copy else b""))
    return copies * len(marked)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("decode", type=lambda path: Path(path).resolve())
    parser.add_argument("release", type=Path)
    parser.add_argument("--copies", type=int, nargs="+", default=[14])
    options = parser.parse_args()
    model, weights = options.decode / "lm.arpa.gz", options.decode / "weights.txt"
    sentence = (options.decode / "src.txt").read_text("utf-8").splitlines()[0]

    with tempfile.TemporaryDirectory() as folder:
        text, binary, output = (Path(folder, name) for name in ("table", "table.bin", "output"))

        def python(tree: Path, *arguments: object) -> Cost:
            command = "sh", "-c", PIPED, "sh", tree, sentence, sys.executable, *arguments
            return measure(*command, output=output)

        def translate(tree: Path, table: Path) -> Cost:
            files = "--grammar", table, "--lm", model, "--weights", weights
            return python(tree, "-m", "sgram", "translate", *files, "--max-span", 15, "--jobs", 1)

        translate(HERE, options.decode / "grammar.gz")  # Both compile their kernels.
        translate(options.release, options.decode / "grammar.gz")
        expected = output.read_bytes()
        print_header("rules", "job", "CPU s", "s", "MB")
        for copies in options.copies:
            size = f"{write_copies(options.decode / 'grammar.gz', copies, text):,}"

            def report(job: str, cost: Cost, size: str = size) -> None:
                if output.read_bytes() not in (b"", expected):
                    sys.exit(f"{job}: the translation differs from the last release's")
                print_row(size, job, cost.cells())

            if copies == min(options.copies):
                report("translate, last release", translate(options.release, text))
            report("translate", translate(HERE, text))
            known = python(HERE, "-c", KNOWN, text, model, weights, sentence)
            report("translate a known sentence", known)
            conversion = "grammar", "convert", text, "--to", "binary", "-o", binary
            report("convert to binary", python(HERE, "-m", "sgram", *conversion))
            report("start Python and open the binary form", python(HERE, "-c", OPEN, binary))
            report("translate with the binary form", translate(HERE, binary))


if __name__ == "__main__":
    main()
