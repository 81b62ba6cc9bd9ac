"""Random rule tables in each dialect, and random damage to them."""

WORDS = ["a", "b", "c", "A", "é", "語", "=", "x|y|z|w", "a;b", "#", "a-long-word-of-many-bytes"]
ESCAPED = {"cdec": ["-lsb-"], "joshua": ["-lsb-", "-pipe-"], "moses": ["&apos;", "'", "&amp;lt;"]}
PIECES = [
    *["|||", " ||| ", "|", " ", "\t", "\n", "\n\n", "\n# note\n", "\r", "\r\n", ";", "=", "-", "."],
    *["[", "]", ",", "[X]", " [X] ", "[1]", " [2] ", " [X,0] ", " [X,2] ", " [X][X] ", "[Y][X]"],
    *[
        "0",
        "1",
        "9",
        "e",
        "e-400",
        "e400",
        "E5",
        "_",
        "nan",
        "inf",
        "+",
        " 0-0 ",
        " 1-1 ",
        "2000-1",
    ],
    *["٣", "\u00a0", "\ufeff", "\x0b", "-lsb-", " LogWeight=0 ", " LogWeight=800 ", " F=1 ", " 2 "],
]


def number(rng, positive=False):
    sign = "" if positive else rng.choice(["", "", "-", "+"])
    value = rng.random() * 10.0 ** rng.choice([0, 0, 0, 1, -3, -30, -60])
    forms = [f"{value:.5f}", f"{value:g}", repr(value), f"{value:.12E}", "0", "1", ".5", "2."]
    return sign + rng.choice(forms)


def random_line(rng, dialect, words, labels):
    gaps = [rng.choice(labels) for _ in range(rng.choice([0, 0, 0, 0, 1, 1, 2, 2, 3, 4]))]
    source, target = (
        [*range(len(gaps)), *rng.choices(words, k=rng.choice(sizes))]
        for sizes in ([1, 1, 1, 2, 3] + [0] * (len(gaps) > 1), [0, 1, 1, 2])
    )
    rng.shuffle(target)
    rng.shuffle(source)
    order = [symbol for symbol in source if isinstance(symbol, int)]
    links = [
        f"{i}-{j}"
        for i, one in enumerate(source)
        for j, other in enumerate(target)
        if (isinstance(one, str) and isinstance(other, str) and rng.random() < 0.4)
        or (dialect == "moses" and isinstance(one, int) and one == other)
    ]
    rng.shuffle(links)

    def written(side):
        for symbol in side:
            if isinstance(symbol, str):
                yield symbol
            elif dialect == "moses":
                yield f"[X][{gaps[symbol]}]"
            elif dialect == "cdec" and rng.random() < 0.5:
                yield f"[{gaps[symbol] if side is source else order.index(symbol) + 1}]"
            else:
                yield f"[{gaps[symbol]},{order.index(symbol) + 1}]"

    label, sides = rng.choice(labels), [list(written(source)), list(written(target))]
    if dialect == "moses":
        if gaps or label != "X" or rng.random() < 0.5:
            sides = [[*sides[0], "[X]"], [*sides[1], f"[{label}]"]]
        scores, counts = [number(rng, True) for _ in range(2)], [number(rng) for _ in range(3)]
        fields = [*sides, scores, links, counts, ["F", number(rng)], ["{{Tree x}}"]]
        fields = fields[: rng.choice([4, 4, 5, 5, 6, 7])]
    else:
        values = [number(rng) for _ in range(rng.randrange(3) if dialect else 0)]
        values += [f"{name}={number(rng)}" for name in rng.sample("FGH", rng.randrange(3))]
        values += [f"LogWeight={number(rng)}"] * (rng.random() < 0.2)
        fields = [[f"[{label}]"], *sides, values, links, ["(tree)"]][: rng.randint(3, 6)]
    return " ||| ".join(map(" ".join, fields))


def random_table(rng, dialect, size, words=WORDS, labels="XXXY"):
    words = words + ESCAPED.get(dialect, [])
    return "".join(random_line(rng, dialect, words, labels) + "\n" for _ in range(size))


def mutated(rng, text):
    for _ in range(rng.choice([1, 1, 2, 3])):
        place = rng.randrange(len(text) + 1)
        new = rng.choice(PIECES) if rng.random() < 0.8 else ""
        text = text[:place] + new + text[place + rng.choice([0, 0, 1, 1, 2, 5]) :]
    return text
