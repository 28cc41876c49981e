"""The part of each policy that the fund owns, and whether a tape's amounts are the whole policy's or that part."""

from dataclasses import replace

import numpy as np

from lsmodel.arrays import Floats
from lsmodel.valuation import Pool
from storage.tapes.cells import kinds
from storage.tapes.cells.grid import Cells
from storage.tapes.headers.meanings import OWN_NAME, unit_of
from storage.tapes.records.sheet import Sheet
from storage.tapes.records.units import FUNDS, NET, WHOLE


def with_share_evidence(sheet: Sheet, unread: dict[int, tuple[str, Cells]]) -> tuple[Sheet, set[int]]:
    """Tell whole amounts from the fund's part, by an unread column that is the amount times or over the share."""
    share, headings, used = _values(sheet, "share"), dict(sheet.headings), set()
    for name in {"face", "annual_premium"} & set(sheet.cells):
        own, heading = _values(sheet, name), sheet.headings[name]
        part = (share < 1) & (own > 0)
        for at, (header, cells) in unread.items() if part.any() and not heading.stated & {FUNDS, WHOLE} else ():
            as_read = {name: replace(heading, unit=unit_of(heading.field, header) or heading.unit)}
            other = _values(replace(sheet, headings=sheet.headings | as_read, cells=sheet.cells | {name: cells}), name)
            for term, whole, owned in ((WHOLE, own, other), (FUNDS, other, own)):
                if np.allclose((whole * share)[part], owned[part], rtol=2e-3, atol=1):
                    headings[name] = replace(heading, terms=heading.terms - {FUNDS, WHOLE} | {term})
                    used.add(at)
    return replace(sheet, headings=headings), used


def _values(sheet: Sheet, name: str) -> Floats:
    return sheet.quantities(name).values[sheet.cells[name].codes]


def owned_part(sheet: Sheet, pool: Pool) -> Pool:
    """An amount of which nothing is known is taken to be as the face is, and a schedule as the annual premium is."""
    if sheet.given("share").any():
        sheet.warn_once(~sheet.given("share"), "share", "the cell is empty, so the fund is taken to own all the policy")
    share = np.nan_to_num(sheet.numbers("share"), nan=1.0)
    cure = f"set tape.units.{{}} to {WHOLE} or {FUNDS}"

    def is_rate(name: str) -> bool:
        return name in sheet.headings and kinds.scale_in(sheet.headings[name].unit) in kinds.OF_FACE

    def is_owned(name: str) -> bool:
        return sheet.says(name if not is_rate(name) and _is_settled(sheet, name) else "face", FUNDS)

    if sheet.says("face", FUNDS) and not _is_settled(sheet, "annual_premium"):
        cure = cure.format("annual_premium") if "annual_premium" in sheet.cells else "see that they are"
        sheet.warn_once(
            share < 1, "face", f"it is the fund's part already, and the premiums are taken to be so too; {cure}"
        )
    elif not _is_settled(sheet, "face") and sheet.says("face", NET):
        sheet.warn_once(
            share < 1, "face", f"the face is multiplied by the share, though it says net; {cure.format('face')}"
        )
    elif not _is_settled(sheet, "face") and sheet.headings["share"].rank > OWN_NAME:
        message = (
            "the face and the premiums are multiplied by it; name the column in tape.columns.share if that is right, "
            f"or set tape.units.face to {FUNDS} if they are the fund's part already"
        )
        sheet.warn_once(share < 1, "share", message)
    owned = pool.owning(share)
    amounts = [name for name, x in sheet.headings.items() if kinds.is_money(x.field.kind) and is_owned(name)]
    kept = {name: getattr(pool.policies, name) for name in amounts if hasattr(pool.policies, name)}
    # A price is the fund's own, so as a rate it is one on the fund's part of the face.
    for name in (name for name in sheet.headings if name.endswith("_price") and is_rate(name) and not is_owned(name)):
        kept[name] = getattr(pool.policies, name) * share
    return replace(
        owned,
        policies=replace(owned.policies, **kept),
        schedule=(pool if is_owned("annual_premium") else owned).schedule,
        benefits=(pool if is_owned("face") else owned).benefits,
    )


def _is_settled(sheet: Sheet, name: str) -> bool:
    return sheet.says(name, FUNDS) or sheet.says(name, WHOLE)
