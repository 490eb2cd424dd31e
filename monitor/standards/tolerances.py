"""Tolerance sets. A limit is a Decimal because its precision counts: 3.0 is tighter than 3."""

from decimal import Decimal
from functools import lru_cache
from typing import Literal, NamedTuple, TypeAlias

import msgspec

from monitor.errors import InputError, did_you_mean, located
from monitor.inks import PROCESS_INKS, ink_key, of_ink
from monitor.standards.rounding import MOST_DECIMALS, decimals_of

ToleranceKind: TypeAlias = Literal["deviation", "fluctuation"]
Rule: TypeAlias = Literal["de00", "de76", "ctv", "tvi", "spread", "paper", "grey", "trap"]

GreyAims: TypeAlias = Literal["condition", "near-neutral"]

KINDS: tuple[ToleranceKind, ...] = ("deviation", "fluctuation")
SPOT = "spot"  # among the limits by ink, stands for every spot ink that has none of its own
MIDTONES = (30.0, 60.0)
PAPER_AXES = ("L", "a", "b")


class RuleFacts(NamedTuple):
    """What coverage, alarms, the console and the report need to know of a rule."""

    about: Literal["solids", "tints", "overprints", "balance", "paper"]
    keys: tuple[str, ...]  # its fields of Limits
    signed: bool = False  # whether its values go either way
    sparse: bool = False  # Some of its patches never give a value, so one value is enough for coverage.


# judging/rules.py says which patches each rule applies to, and the catalogues of words name it.
RULES: dict[Rule, RuleFacts] = {
    "de00": RuleFacts("solids", ("de00",)),
    "de76": RuleFacts("solids", ("de76",)),
    "ctv": RuleFacts("tints", ("tone", "midtone"), signed=True),
    "tvi": RuleFacts("tints", ("tone", "midtone"), signed=True),
    "spread": RuleFacts("balance", ("spread",)),
    "paper": RuleFacts("paper", ("paper",), signed=True),
    "grey": RuleFacts("balance", ("grey", "grey_mean"), sparse=True),
    "trap": RuleFacts("overprints", ("trap",), sparse=True),
}
SOLID_RULES = tuple(rule for rule, facts in RULES.items() if facts.about == "solids")
TINT_RULES = tuple(rule for rule, facts in RULES.items() if facts.about == "tints")


class Limits(msgspec.Struct, frozen=True, kw_only=True, forbid_unknown_fields=True):
    """One column of a tolerance table. What is left out is not limited."""

    de00: dict[str, Decimal] = {}  # solids, by ink
    de76: dict[str, Decimal] = {}
    tone: Decimal | None = None  # every single-ink tint, either way
    midtone: Decimal | None = None  # takes the place of `tone` from 30 to 60 %
    spread: Decimal | None = None
    paper: dict[Literal["L", "a", "b"], Decimal] = {}
    grey: Decimal | None = None  # weighted ΔL and ΔCh of each grey patch
    grey_mean: Decimal | None = None
    trap: Decimal | None = None  # percent of Preucil trapping lost
    trap_rates: Literal["derived", "published"] | None = None  # where `trap` is not given

    def __post_init__(self) -> None:
        for key in self.__struct_fields__:
            given = getattr(self, key)
            for limit in given.values() if isinstance(given, dict) else (given,):
                if isinstance(limit, Decimal):
                    with located(key):
                        check_limit(limit)

    def of_solid(self, rule: Rule, ink: str) -> Decimal | None:
        by_ink: dict[str, Decimal] = getattr(self, rule)
        own = of_ink(by_ink, ink)
        return by_ink.get(SPOT) if own is None and ink not in PROCESS_INKS else own

    def of_tint(self, nominal: float) -> Decimal | None:
        in_the_middle = MIDTONES[0] <= nominal <= MIDTONES[1]
        return self.midtone if in_the_middle and self.midtone is not None else self.tone


class Tolerances(msgspec.Struct, frozen=True, kw_only=True):
    name: str
    deviation: Limits
    fluctuation: Limits
    built_on: Literal["ctv", "tvi"] = "ctv"  # the kind of tone value that the tone limits were written for
    informative: tuple[str, ...] = ()  # shown but no breach: "paper", "de00.Y", "deviation.ctv"
    least_share: float | None = None  # percent of a run's sheets that must be within `fluctuation`
    grey_aims: GreyAims = "condition"  # what greys deviate from

    def __post_init__(self) -> None:
        for name in self.informative:
            _, rule, _ = informative_parts(name)
            if rule not in RULES:
                raise InputError(f"informative: unknown rule {rule!r}; {did_you_mean(rule, RULES)}")

    def limits(self, kind: ToleranceKind) -> Limits:
        return self.deviation if kind == "deviation" else self.fluctuation

    def is_informative(self, kind: ToleranceKind, rule: Rule, ink: str | None) -> bool:
        return any(
            its_rule == rule and its_kind in ("", kind) and ink_key(its_ink) in ("", ink_key(ink or ""))
            for its_kind, its_rule, its_ink in map(informative_parts, self.informative)
        )


@lru_cache(maxsize=256)
def informative_parts(name: str) -> tuple[str, str, str]:
    """The kind, rule and ink of `deviation.de00.Y`. What is left out is empty."""
    kind, _, rest = name.partition(".")
    rule, _, ink = (rest if kind in KINDS else name).partition(".")
    return kind if kind in KINDS else "", rule, ink


def check_limit(limit: Decimal) -> None:
    if not limit.is_finite() or not 0 <= limit <= 1000:
        raise InputError(f"the limit is {limit}; expected 0 to 1000")
    if decimals_of(limit) > MOST_DECIMALS:
        raise InputError(f"the limit {limit} has more than {MOST_DECIMALS} decimals")


def _by_ink(k: str, c: str, m: str, y: str) -> dict[str, Decimal]:
    # Neither standard speaks of spot inks; they take cyan's limit.
    return {"K": Decimal(k), "C": Decimal(c), "M": Decimal(m), "Y": Decimal(y), SPOT: Decimal(c)}


_GREY, _GREY_MEAN = Decimal("3.0"), Decimal("1.5")  # G7's; informative in both sets

GDPRA = Tolerances(  # T/GDPRA 001-2024, Table 1, and the paper tolerance of Table 2
    name="gdpra",
    deviation=Limits(
        de00=_by_ink("5.0", "3.5", "3.5", "3.5"),
        tone=Decimal(3),
        spread=Decimal(5),
        paper={"L": Decimal(3), "a": Decimal(2), "b": Decimal(2)},
        grey=_GREY,
        grey_mean=_GREY_MEAN,
    ),
    fluctuation=Limits(
        de00=_by_ink("4.0", "2.8", "2.8", "3.5"),
        tone=Decimal(3),
        spread=Decimal(5),
        grey=_GREY,
        grey_mean=_GREY_MEAN,
        trap_rates="derived",
    ),
    informative=("grey", "trap"),
)

ISO_12647_2 = Tolerances(  # ISO 12647-2:2013, second-hand
    name="iso-12647-2",
    deviation=Limits(
        de76=_by_ink("5", "5", "5", "5"),
        tone=Decimal(3),
        midtone=Decimal(4),
        spread=Decimal(5),
        grey=_GREY,
        grey_mean=_GREY_MEAN,
    ),
    fluctuation=Limits(
        de76=_by_ink("4", "4", "4", "5"),
        tone=Decimal(3),
        midtone=Decimal(4),
        spread=Decimal(5),
        grey=_GREY,
        grey_mean=_GREY_MEAN,
        trap_rates="derived",
    ),
    built_on="tvi",
    informative=("grey", "trap"),
    least_share=68.0,
)

# G7's limits on the greys of CGATS TR 015, second-hand. They take the place of those on tone values, which
# near-neutral curves move on purpose. The rest is T/GDPRA's.
NEAR_NEUTRAL = Tolerances(
    name="near-neutral",
    deviation=msgspec.structs.replace(GDPRA.deviation, tone=None, spread=None),
    fluctuation=GDPRA.fluctuation,
    informative=("fluctuation.grey", "trap"),
    grey_aims="near-neutral",
)

TOLERANCES = {tolerances.name: tolerances for tolerances in (GDPRA, ISO_12647_2, NEAR_NEUTRAL)}
