"""What the report of a model says: the rule itself, in the tables that a paper prints."""

from collections.abc import Iterator
from typing import Any

from misclass.report.blocks import Block, Bullets, Facts, Paragraph, Record, Table, filled
from misclass.report.phrases import capitalised, class_sizes, number, p_value
from misclass.report.rules import of_steps

# So many digits keep a case that is classified by hand on the right side of the boundary.
_EXACT, _ROUNDED = ".7g", ".4f"
_MOST_ACROSS = 8


def title(record: Record) -> str:
    return f"A rule for {record['target']}"


def summary(record: Record) -> list[Block]:
    rule = record["rule"]
    because = f", chosen because {rule['reason']}" if rule["reason"] else ""
    facts = [
        ("Rule", f"{capitalised(rule['description'])}{because}."),
        ("Rows", f"Fitted to {sum(record['class_sizes']):,} ({class_sizes(record)})."),
    ]
    tables = record["tables"]
    return filled(
        Facts(facts),
        *_steps(tables),
        *to_classify(record, tables),
        *(_means(tables) if "means" in tables else ()),
        *_covariances(record, tables),
        *coefficients(record, tables),
        *odds_ratios(record, tables),
        *_canonical(record, tables),
        Paragraph("" if tables else "This rule has no coefficients to show."),
    )


def _tables(
    caption: str, corner: str, split: Record, form: str, across: bool = False
) -> Iterator[Block]:
    """As many tables as the columns need. `across` turns the table over."""
    rows, columns, cells = split["index"], split["columns"], split["data"]
    if across:
        rows, columns, cells = columns, rows, list(zip(*cells, strict=True))
    for start in range(0, len(columns), _MOST_ACROSS):
        span = slice(start, start + _MOST_ACROSS)
        lines = [
            (str(name), *(number(value, form) for value in line[span]))
            for name, line in zip(rows, cells, strict=True)
        ]
        header = (corner, *map(str, columns[span]))
        yield Table(
            "Continued." if start else caption, header, lines, range(1, len(header)), (), True
        )


def _negative(record: Record) -> Any:
    """The class that the others are set against."""
    classes = record["classes"]
    return classes[1] if len(classes) == 2 and record["positive"] == classes[0] else classes[0]


def in_own_units(record: Record, tables: Record) -> str:
    """Where a linear rule on one term changes its answer. For any other rule, nothing."""
    equations = tables.get("equations", {})
    if len(equations.get("index", ())) != 2 or len(equations["columns"]) > 1:
        return ""
    term, ((slope,), (constant,)) = equations["index"][0], equations["data"]
    if not slope or constant is None or str(term).endswith("]"):
        return ""
    side, cutoff = "above" if slope > 0 else "below", -constant / slope
    return f"The rule answers '{record['positive']}' where {term} is {side} {cutoff:{_EXACT}}."


def to_classify(record: Record, tables: Record) -> Iterator[Block]:
    """What a reader needs to classify a case by hand."""
    how = "multiply each of its values by the entry, and add up the products and the constant"
    if "equations" in tables:
        positive = record["positive"]
        odds = "" if of_steps(record, "output") else f" The sum is the log odds of '{positive}'."
        yield Paragraph(
            f"To classify a row, {how}. Answer '{positive}' if the sum is above 0, and otherwise "
            f"'{_negative(record)}'.{odds} {in_own_units(record, tables)}".strip()
        )
        yield from _tables("The rule's equation.", "term", tables["equations"], _EXACT)
    elif "classification" in tables:
        yield Paragraph(f"To classify a row, {how}, for each class. The highest sum wins.")
    if "classification" in tables:
        yield from _tables("Classification functions.", "term", tables["classification"], _EXACT)
        if record["had_missing"] and not of_steps(record, "missing"):
            yield Paragraph("These are for complete rows. Each missing pattern has its own.")
    if record["had_missing"] and (filled := of_steps(record, "missing")) and tables:
        yield Paragraph(f"Incomplete rows were kept, {filled[0]}. The model's predict does so too.")
    for step in record["rule"]["steps"]:
        for name in step["captions"].keys() & tables.keys():
            yield from _tables(step["captions"][name], "term", tables[name], _EXACT)
    if tables:
        coded = any(name.endswith("]") for name in record["columns"])
        levels = ["For a category x, the term x[a] is 1 if x is a, and otherwise 0."] * coded
        yield Bullets([*levels, *record["definitions"]])


def _means(tables: Record) -> Iterator[Block]:
    means = tables["means"]
    joined: dict[str, Any] = {
        "index": means["index"],
        "columns": [*means["columns"], "(prior)"],
        "data": [
            [*line, *prior]
            for line, prior in zip(means["data"], tables["priors"]["data"], strict=True)
        ],
    }
    yield from _tables("Class means and prior probabilities.", "term", joined, _EXACT, across=True)


def _covariances(record: Record, tables: Record) -> Iterator[Block]:
    if "covariances" not in tables:
        return
    split, model = tables["covariances"], record["rule"]["model"]
    if model["block"]:
        yield Paragraph("These are the parameters of W_x, the discriminant of the complete rows.")
    elif model["posterior"] == "plug-in" and not of_steps(record, "output"):
        yield Paragraph(
            "To classify a row x, find ln(prior) − ½ ln|S| − ½ (x − m)′S⁻¹(x − m) for each class, "
            "with its means m and covariances S. The highest wins."
        )
    p = len(split["columns"])
    for start in range(0, len(split["data"]), p):
        matrix = {**split, "index": split["columns"], "data": split["data"][start : start + p]}
        yield from _tables(
            f"The covariances of class '{split['index'][start][0]}'.", "term", matrix, _EXACT
        )


def coefficients(record: Record, tables: Record) -> Iterator[Block]:
    if "constants" in tables:
        raw, constants = tables["coefficients"], tables["constants"]
        both = {**raw, **{key: [*raw[key], *constants[key]] for key in ("index", "data")}}
        yield from _tables("Coefficients of the linear discriminants.", "term", both, _EXACT)
    elif "coefficients" in tables and not {"equations", "classification"} & set(tables):
        caption = "What the classifier reports of each term."
        if record["rule"].get("transformed"):
            caption = (
                "What the classifier reports of each transformed term. These are the columns that "
                "the Pipeline's earlier steps make, such as scaled ones, even where a name is "
                "that of a raw column. They are no equation for raw values."
            )
        yield from _tables(caption, "term", tables["coefficients"], _EXACT)


def _steps(tables: Record) -> Iterator[Block]:
    if "steps" not in tables:
        return
    steps = tables["steps"]
    rows = [
        (str(step), str(term), action, *(number(value, _ROUNDED) for value in values))
        for step, (term, action, *values) in zip(steps["index"], steps["data"], strict=True)
    ]
    header = ("step", *steps["columns"])
    yield Table("How the terms were chosen.", header, rows, range(3, len(header)), (), True)


def odds_ratios(record: Record, tables: Record) -> Iterator[Block]:
    if "odds_ratios" not in tables:
        return
    ratios, fit = tables["odds_ratios"], record["rule"]["logistic"]
    names = [name if isinstance(name, str) else f"{name[0]}: {name[1]}" for name in ratios["index"]]
    rows = [
        (name, *_ratio_cells(*values), p_value(p))
        for name, (*values, p) in zip(names, ratios["data"], strict=True)
    ]
    if fit["separated"]:
        notes = ["The classes are separated, so no finite odds ratio or interval is valid."]
    elif record["rule"].get("untested_terms"):
        notes = []
    elif fit["penalty"] not in (None, "firth"):
        notes = ["A ridge shrinks the coefficients on purpose, so they have no intervals or tests."]
    else:
        robust = f", with standard errors that allow for {fit['n_groups']} groups"
        notes = [f"The 95% intervals and tests are Wald's{robust if fit['n_groups'] else ''}."]
        if any(line[1] is None for line in ratios["data"]):
            notes.append("A term with no standard error is a combination of those before it.")
    notes += of_steps(record, "caution")
    which = f"'{record['positive']}'" if len(record["classes"]) == 2 else "each class"
    notes.insert(0, f"The odds are of {which} rather than '{_negative(record)}'.")
    caption = "Odds ratios for a rise of 1 in each term."
    header: tuple[str, ...] = ("term", "coefficient", "se", "odds ratio", "low", "high", "p")
    if record["rule"].get("untested_terms"):
        header, rows = header[:2] + header[3:4], [row[:2] + row[3:4] for row in rows]
    if any(" knots are " in sentence for sentence in record["definitions"]):
        notes.append("A spline's coefficients mean little one by one. Plot the model's effects.")
    yield Table(caption, header, rows, range(1, len(header)), notes, True)


def _ratio_cells(coefficient: float, se: float | None, *ratios: float | None) -> Iterator[str]:
    yield from (number(coefficient, ".4g"), number(se, ".4g"))
    for place, ratio in enumerate(ratios):
        # A record holds no infinity, so a ratio that overflowed is absent from it.
        overflowed = ratio is None and (place == 0 or se is not None)
        yield "∞" if overflowed else number(ratio, ".4g")


def _canonical(record: Record, tables: Record) -> Iterator[Block]:
    if "discriminants" not in tables:
        return
    caption = "Standardised coefficients, for terms with unit variance within classes."
    yield from _tables(caption, "term", tables["standardized"], _ROUNDED)
    caption = "Structure matrix: correlations with the discriminants, within classes."
    yield from _tables(caption, "term", tables["structure"], _ROUNDED)
    yield from _tables("Centroids.", "class", tables["centroids"], _ROUNDED)
    tests, notes = tables["discriminants"], []
    rows = [
        (name, *(number(value) for value in line[:4]), number(chi2, ".3f"), f"{df:g}", p_value(p))
        for name, (*line, chi2, df, p) in zip(tests["index"], tests["data"], strict=True)
    ]
    if record["untested"]:
        notes.append(f"Wilks' tests do not hold, because {record['untested']}.")
    else:
        notes += of_steps(record, "caution")
    if record["rule"]["model"]["priors"] and len(record["classes"]) > 2:
        notes.append("This table weights the classes by their sizes, and the others by the priors.")
    caption = "Each test is of that discriminant and all later ones, for Gaussian classes."
    header = ("", "eigenvalue", "share", "canonical r", "Wilks' Λ", "χ²", "df", "p")
    yield Table(caption, header, rows, range(1, 8), notes, True)
