"""`sgram train` and `sgram tune` on corpora whose columns must be chosen."""

import json

import pytest

import sgram
from sgram.demo import CORPUS

pytestmark = pytest.mark.filterwarnings("ignore:too little text")


def as_bars(pairs):
    return "".join(f"{en} ||| {de}\n" for en, de in pairs)


# In each, German comes first and a third column is in the way.


def as_tsv(pairs):
    return "de\tid\ten\n" + "".join(f"{de}\t{n}\t{en}\n" for n, (en, de) in enumerate(pairs))


def as_jsonl(pairs):
    return "".join(json.dumps({"de": de, "fr": "non", "en": en}) + "\n" for en, de in pairs)


def as_tmx(pairs):
    def unit(**texts):
        variants = (f'<tuv xml:lang="{code}"><seg>{s}</seg></tuv>' for code, s in texts.items())
        return f"<tu>{''.join(variants)}</tu>\n"

    body = "".join(unit(de=de, fr="non", en=en) for en, de in pairs)
    return f'<?xml version="1.0"?>\n<tmx version="1.4"><header/><body>\n{body}</body></tmx>\n'


def raw(tokens):
    text = " ".join(tokens).replace(" .", ".").replace(" ,", ",").replace(" ?", "?")
    return text[0].upper() + text[1:]


@pytest.mark.parametrize("has_dev", [False, True])
@pytest.mark.parametrize(
    ("suffix", "written", "columns"),
    [
        ("tsv", as_tsv, "en,de"),
        ("tsv", as_tsv, "3,1"),
        ("jsonl", as_jsonl, "en,de"),
        ("tmx", as_tmx, "en,de"),
    ],
)
def test_chosen_columns_give_the_system_that_plain_pairs_give(
    suffix, written, columns, has_dev, run, write, tmp_path
):
    pairs = [(raw(en), raw(de)) for en, de in sgram.Bitext.read(CORPUS)]

    def outcome(suffix, written, *options):
        corpus = write(f"corpus.{suffix}", written(pairs[5:]))
        dev, folder = write(f"dev.{suffix}", written(pairs[:5])), tmp_path / suffix
        options += "--rounds", 1, "--jobs", 1
        tune_on = ("--dev", dev) if has_dev else ()
        training = run("train", corpus, "-o", folder, "--tokenize", *tune_on, *options)
        assert training.status == 0, training.err
        trained = sgram.System.load(folder).weights
        tuning = run("tune", folder, dev, *options)
        assert tuning.status == 0, tuning.err
        rounds = [line for line in tuning.err.splitlines() if "dev BLEU" in line]
        assert len(rounds) == 2
        translated = run("translate", folder, stdin="We must read the book.").out
        assert "das Buch" in translated
        return translated, trained, rounds, sgram.System.load(folder).weights

    assert outcome(suffix, written, "--columns", columns) == outcome("txt", as_bars)
