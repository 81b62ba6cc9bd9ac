"""Systems trained on raw text. All the sample text is model-written."""

import json
import random
import shutil
from xml.etree import ElementTree

import pytest

import sgram
from sgram.corpus.tokenizer import tokenize
from sgram.translate.raw.casing import Casing
from sgram.translate.raw.line import Line
from sgram.translate.raw.marks import place_marks
from sgram.translate.raw.spacing import Spacing

pytestmark = pytest.mark.filterwarnings("ignore:too little text")

NOUNS = {"house": "casa", "table": "mesa", "cow": "vaca", "door": "puerta"}
FRAMES = {
    "The {} is big.": "La {} es grande.",
    "The {} is old.": "La {} es vieja.",
    "I see the {}.": "Veo la {}.",
    "I see the red {}.": "Veo la {} roja.",
    "Is the {} old?": "¿Es vieja la {}?",
    "the {}": "la {}",
    "{}": "{}",
}
SPANISH = [
    *((en.format(a), es.format(b)) for en, es in FRAMES.items() for a, b in NOUNS.items()),
    ("I see", "Veo"),
    ("red", "roja"),
    ("big", "grande"),
    ("is", "es"),
    # Markup that is translated, dropped and made up.
    ("I see %s.", "Veo %d."),
    ("<b>I see</b> me@example.org.", "Veo."),
    *[("key", "<i>llave</i> {0}"), ("key", "llave")] * 3,
]


def train(pairs, folder, kind="hiero", **options):
    bitext = sgram.Bitext.from_pairs(pairs)
    return sgram.train_system(bitext, folder, kind, tokenize=True, rounds=0, jobs=1, **options)


@pytest.fixture(scope="module", params=["hiero", "itg", "phrase", "preordered"])
def spanish(request, tmp_path_factory):
    preorder = request.param == "preordered"
    kind = "phrase" if preorder else request.param
    return train(SPANISH * 2, tmp_path_factory.mktemp("raw"), kind, preorder=preorder)


@pytest.mark.parametrize(
    "copied",
    [
        "https://example.org/the/house?a=1",
        "me@example.org",
        "10:30",
        "<b>R&D</b> %s",
        "“John’s”",
        "3,50 € más",
        "3,50\u00a0€",
        '<a href="the house">Zorro</a>',
        "{name}: {{count}}/%1$s",
        "f(x)=y+1",
        "foo?bar",
        "東京都庁舎",
        "ไม่ได้ไป ที่นั่น",
        "iPhone ẹ̀kọ́ 👩‍👩‍👧",
    ],
)
def test_what_is_copied_comes_out_as_it_went_in(copied, spanish):
    assert spanish.translate(copied).text == copied
    assert spanish.translate(f"I see {copied}").text == f"Veo {copied}"
    assert spanish.translate(f"I see {copied}.").text == f"Veo {copied}."


@pytest.mark.parametrize(
    ("source", "target"),
    [
        ('"The house is big."', '"La casa es grande."'),
        ("“The house is big.”", "“La casa es grande.”"),
        ("- The house is big.", "- La casa es grande."),
        ("The house is big. The cow is old.", "La casa es grande. La vaca es vieja."),
        ("The house is big. the cow is old.", "La casa es grande. la vaca es vieja."),
        ('I see "the house".', 'Veo "la casa".'),
        ("I see (the house).", "Veo (la casa)."),
        ("Is the house old?", "¿Es vieja la casa?"),
        ("the house is big", "la casa es grande"),
        ("I see the <b>red</b> house.", "Veo la casa <b>roja</b>."),
        ("I see <i>the <b>red</b> house</i>.", "Veo <i>la casa <b>roja</b></i>."),
        ("<p> The house is big. </p>", "<p> La casa es grande. </p>"),
        ("<li>The house</li><li>The cow</li>", "<li>La casa</li><li>La vaca</li>"),
        ("the house<br/>the cow", "la casa<br/>la vaca"),
        ("&quot;I see the house.&quot;", "&quot;Veo la casa.&quot;"),
        ("<br/> <hr/>", "<br/> <hr/>"),
        ("the cow — the door—the house", "la vaca — la puerta—la casa"),
        ("key", "llave"),
        ("", ""),
    ],
)
def test_capitals_spaces_and_tags_go_where_they_belong(source, target, spanish):
    found = spanish.translate(source)
    assert found.text == spanish.translate(tokenize(source)).text == target
    assert spanish.force(source, target).text == target


def test_links_count_the_tags(spanish):
    found = spanish.translate("the <b>red</b> house")
    assert found.words == ("la", "casa", "<b>", "roja", "</b>")
    assert found.links == [(0, 0), (1, 2), (2, 3), (3, 4), (4, 1)]


def test_no_candidate_loses_invents_or_swaps_placeholders(spanish):
    eager = spanish.with_weights({**spanish.weights, "Distortion": 5, "Orientation": -5})
    for system in spanish, eager:
        for each in system.nbest("I see %s the red key %d {x}.", 30):
            assert [word for word in each.words if "%" in word] == ["%s", "%d"]
            assert [word for word in each.words if word[0] in "{<"] == ["{x}"]


def test_no_word_leaves_its_sentence_or_block(spanish):
    assert (
        spanish.translate("<td>the red</td><td>house</td>").text == "<td>la roja</td><td>casa</td>"
    )
    for each in spanish.nbest("I see the cow. The house is big.", 50):
        second = [j for i, j in each.links if i > 4]
        assert max(j for i, j in each.links if i <= 4) < min(second)


def test_a_long_line_keeps_its_copies(spanish):
    line = "<p>" + "".join(map(chr, range(0x4E00, 0x4E00 + 250))) + "</p>"
    assert spanish.translate(line).text == line


def test_a_term_keeps_its_own_spacing(spanish):
    system = sgram.System.load(spanish.folder, dictionary=[("The Door", "C++ / Co.")])
    assert system.translate("I see The Door").text == "Veo C++ / Co."


@pytest.mark.parametrize("seed", range(200))
def test_tags_come_back_once_and_well_nested_under_any_links(seed):
    rng = random.Random(seed)

    def content(depth):
        for _ in range(rng.randint(0, 3)):
            name = f"t{rng.randrange(10**9)}"
            if depth and rng.random() < 0.5:
                yield from (f"<{name}>", *content(depth - 1), f"</{name}>")
            else:
                yield rng.choice(["word", "word", f"<{name}/>"])

    def parents(tokens):
        root = ElementTree.fromstring(f"<r>{''.join(tokens)}</r>")
        return sorted((child.tag, parent.tag) for parent in root.iter() for child in parent)

    source, length = tuple(content(3)), rng.randint(0, 8)
    words = [i for i, token in enumerate(source) if token == "word"]
    links = {i: rng.sample(range(length), min(length, rng.randint(0, 2))) for i in words}
    tags = [i for i in range(len(source)) if i not in words]
    placed = [source[tag] for slot in place_marks(source, tags, links, length) for tag in slot]
    assert parents(placed) == parents(source)


@pytest.mark.parametrize(
    ("seen", "new"),
    [
        (["Tu viens ? Oui : il pleut !", "Qui est là ? Moi, ici."], "Il dort ? Non, merci !"),
        (["Il dit «\u00a0oui\u00a0» ici\u202f?"] * 3, "Un «\u00a0non\u00a0» là\u202f?"),
        (["L'eau d'ici est bonne."], "Qu'il aime l'été."),
        (["Er sagte „ja“ und »gut« dazu."] * 3, "Das »Haus« ist „alt“ hier."),
        (['He said "yes" to it.'], 'A "big" and "old" dog\'s bone.'),
        (["Hola, ¿qué tal? ¡Bien!"], "Ana, ¿vienes? ¡Sí!"),
        (["彼は2020年にNASAへ行った。"] * 3, "私はIBMで3年働いた。"),
        (["彼は 2020 年に NASA へ行った。"] * 3, "私は IBM で 3 年働いた。"),
        (["it is so , is it ?", "yes , so it is ."] * 3, "no , is he ?"),
    ],
)
def test_spacing_is_that_of_the_text_that_was_seen(seen, new):
    tokens = Line.of(new).tokens
    assert Line(tokens, Spacing.learn(map(Line.of, seen)).between(tokens)).text == new


@pytest.mark.parametrize(
    ("seen", "small", "capital"),
    [
        (["İki kedi var.", "Bu iki ışık.", "Işık az, inek çok."], "inek", "İnek"),
        (["İki kedi var.", "Bu iki ışık.", "Işık az, inek çok."], "ışık", "Işık"),
        (["It is in İzmir.", "So it is."], "in", "In"),
        (["IJzer is koud.", "Het ijs en ijzer."], "ijzer", "IJzer"),
    ],
)
def test_capital_letters_are_those_of_the_text_that_was_seen(seen, small, capital):
    casing = Casing.learn(Line.of(text).tokens for text in seen)
    assert casing.capitalized(small) == capital
    assert casing.true_cased((capital, "IT", ".", capital)) == (small, "IT", ".", small)


@pytest.mark.parametrize(
    ("pairs", "source", "target"),
    [
        ([("no", "ไม่ได้"), ("lesson", "ẹ̀kọ́")], "no", "ไม่ได้"),
        ([("no", "ไม่ได้"), ("lesson", "ẹ̀kọ́")], "lesson", "ẹ̀kọ́"),
        ([("I want", "می\u200cخواهم")], "I want", "می\u200cخواهم"),
        ([("Two", "İki"), ("two", "iki"), ("cats", "kedi")], "Two cats", "İki kedi"),
        ([("Yes", "Oui"), ("Yes?", "Oui\u202f?"), ("?", "?")], "Zorro?", "Zorro\u202f?"),
        ([("猫", "cat"), ("好。", "Good."), ("好", "good"), ("。", ".")], "猫。猫。", "Cat. Cat."),
    ],
)
def test_the_target_is_written_as_its_text_was(pairs, source, target, tmp_path):
    system = train(pairs * 20, tmp_path, mono=[target] * 20 * (source == "猫。猫。"))
    assert system.translate(source).text == target


def test_abbreviations_do_not_teach_that_a_sentence_starts_small(tmp_path):
    system = train(SPANISH, tmp_path, mono=["Veo aprox. la casa."] * 50)
    assert system.translate("The cow is old. The door").text == "La vaca es vieja. La puerta"


def test_a_target_without_capitals_gets_none(tmp_path):
    system = train([(source, target.lower()) for source, target in SPANISH], tmp_path)
    assert system.translate("The cow is old. The door").text == "la vaca es vieja. la puerta"


@pytest.mark.parametrize("option", [None, True, ("en", "es")])
def test_every_way_to_ask_makes_the_same_system(option, tmp_path):
    bitext = sgram.Bitext.from_pairs(SPANISH, tokenize=option is None)
    system = sgram.train_system(bitext, tmp_path, tokenize=option, rounds=0, jobs=1)
    assert system.translate("<b>Is the cow old?</b>").text == "<b>¿Es vieja la vaca?</b>"
    pairs = [("I see the <b>red</b> cow. The cow is old.", "Veo la vaca roja. La vaca es vieja.")]
    for dev in pairs, *(sgram.Bitext.from_pairs(pairs, tokenize=raw) for raw in (False, True)):
        assert next(system.tune(dev, rounds=0)).bleu == pytest.approx(100)


def test_the_commands_take_raw_text(run, write, tmp_path):
    corpus = write("corpus.tsv", "".join(f"{source}\t{target}\n" for source, target in SPANISH))
    source, target = '"I see the red cow."', '"Veo la vaca roja."'
    dev, system = write("dev.txt", f"{source} ||| {target}\n"), tmp_path / "system"
    options = "--dev", dev, "--mono", write("mono", "La vaca es roja.\n"), "--rounds", 1, "-j", 1
    trained = run("train", corpus, "--tokenize", "--languages", "en", "es", "-o", system, *options)
    assert "round 0: dev BLEU 100.00" in trained.err
    assert "round 0: dev BLEU 100.00" in run("tune", system, dev, "--rounds", 1, "-j", 1).err
    assert json.loads((system / "system.json").read_bytes())["version"] == 2

    def translate(line, *options):
        return run("translate", system, "-j", 1, *options, stdin=line + "\n")

    texts = [line.split(" ||| ")[1] for line in translate(source, "--nbest", 5).lines]
    assert (texts[0], len(set(texts))) == (target, len(texts))
    assert translate(source, "--mbr").lines == [target]
    forced = translate("I see a  b. ||| Veo a  b.", "--forced")
    assert forced.lines[0].startswith("0 ||| Veo a  b. ||| ")
    [record] = translate('<a href="x">the cow</a>', "--format", "json").records
    assert record["text"] == '<a href="x">la vaca</a>'
    assert record["links"] == "0-0 1-1 2-2 3-3"


@pytest.mark.parametrize("content", ["", "[]", '{"source": 1}'])
def test_damaged_conventions_are_named(content, spanish, tmp_path):
    [file] = shutil.copytree(spanish.folder, tmp_path / "copy").glob("text-*")
    file.write_text(content)
    with pytest.raises(sgram.InputError, match=r"text-.*damaged"):
        sgram.System.load(file.parent)
