"""The tables that funds of life settlements publish."""

from collections.abc import Iterator

from tasks.presentation.blocks import Block, Facts, Remark, Table
from tasks.presentation.report.content import FEWEST_LIVES, Content, Group
from tasks.presentation.styles import COUNT, MONEY, PERCENT, TENTHS, TEXT, level


def disclosures(content: Content) -> Iterator[Block]:
    mix, due = content.composition, content.pool.premiums_if_no_deaths
    held = mix.in_force
    yield Facts(
        "The policies in force",
        [
            ("Policies", held.policies, COUNT),
            ("Face", held.face, MONEY),
            ("Largest policy, as a share of face", _share(mix.largest_face, held.face), PERCENT),
            ("Age, weighted by face", mix.age, TENTHS),
            ("Remaining LE in months, weighted by face", mix.le_months, TENTHS),
            ("Men, as a share of face", mix.male_share, PERCENT),
            ("Smokers, as a share of face", mix.smoker_share, PERCENT),
        ],
    )
    yield Facts(
        "Premiums and fees due if no one dies",
        [
            *((f"Year {year}", amount, MONEY) for year, amount in enumerate(due, start=1)),
            ("Total", due.sum(), MONEY),
            ("Year 1, as a share of face", _share(due[0], held.face), PERCENT),
        ],
    )
    yield _groups("By remaining life expectancy", "Remaining LE", mix.by_le)
    yield _groups("Policies in force by carrier", "Carrier", mix.by_carrier)
    yield Remark(
        "A policy on two lives counts with the age, sex and smoking of the first, and with the LE to the second death.",
        method=True,
    )
    if content.anonymous:
        yield Remark(
            f"Bands and carriers of fewer than {FEWEST_LIVES} lives are merged. A pool of so few lives has no averages."
        )


def value_grid(content: Content) -> Iterator[Block]:
    report = content.settings.report
    rates = [level(content.summary["discount_rate"] + step) for step in report.rate_steps]
    yield Table(
        "Value by LE and discount rate",
        [
            {"les": "As reported" if scale == 1 else f"{100 * (scale - 1):+.4g}%"} | dict(zip(rates, row, strict=True))
            for scale, row in zip(report.le_scales, content.pool.grid, strict=True)
        ],
        {"les": ("Every LE", TEXT)} | {rate: (f"At {rate}", MONEY) for rate in rates},
    )
    if content.settings.valuation.rates_from_tape or content.settings.valuation.yield_curve:
        yield Remark(
            "The columns are headed by the flat rate that gives the pool its value. From one column to the next, every "
            "rate in use moves by as much as that one does."
        )
    yield Remark(
        "Each LE is changed as at the date of its report, and the report is then aged. An LE that no survival curve "
        "can have is changed as far as is possible.",
        method=True,
    )


def _groups(title: str, header: str, groups: list[Group]) -> Table:
    total = Group("Total", *(sum(getattr(group, key) for group in groups) for key in ("policies", "face", "value")))
    return Table(
        title,
        [
            vars(group) | {"share": _share(group.face, total.face), "of_face": _share(group.value, group.face)}
            for group in ([*groups, total] if groups else [])
        ],
        {
            "label": (header, TEXT),
            "policies": ("Policies", COUNT),
            "face": ("Face", MONEY),
            "share": ("Share of face", PERCENT),
            "value": ("Value", MONEY),
            "of_face": ("Value to face", PERCENT),
        },
        has_total=True,
    )


def _share(part: float | None, whole: float) -> float | None:
    return part / whole if whole and part is not None else None
