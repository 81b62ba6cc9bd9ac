"""CoNLL-U for tests, from a short spelling."""


def conllu(*sentences):
    """A word is `form/TAG/head/relation`, with ~ for a space; any other row is `id=form`."""
    lines = []
    for sentence in sentences:
        number = 0
        for word in sentence.split():
            if "=" in word:
                lines.append("\t".join([*word.split("="), *"_" * 8]))
                continue
            form, tag, head, relation = word.replace("~", " ").split("/")
            number += 1
            lines.append(f"{number}\t{form}\t_\t{tag}\t_\t_\t{head}\t{relation}\t_\t_")
        lines.append("")
    return "".join(line + "\n" for line in lines)
