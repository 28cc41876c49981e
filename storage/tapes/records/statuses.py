"""What a tape's status says of each policy: that it is in force, has become a claim, or has left the fund."""

import re
from dataclasses import replace

import numpy as np

from lsmodel.arrays import Texts
from lsmodel.errors import Problem
from lsmodel.valuation import Pool
from storage.tapes.cells.grid import Cells, matches
from storage.tapes.headers.meanings import COMPOSED
from storage.tapes.records.sheet import Sheet

IN_FORCE, CLAIM, LEFT, UNKNOWN = "in force", "claim", "left", "unknown"

_LEAVING = (
    r"lapsed?|surrender(ed)?|sold|sale|resold|terminated|cancell?ed|resci(nded|ssion)|expired|void(ed)?|disposed"
    r"|transferred|written off|write off|abandoned|forfeited|exited|liquidated|divested|redeemed|repurchased|surr"
    r"|lapses|surrenders|disposals|terminations"
)
_YES, _NO = "y|yes|true|1|x", "n|no|false|0"
_DYING = r"matured?|maturity|deceased|dead|death|died|claim(ed|s)?|maturities|deaths"
_NOT_YET = r"pending|notice|warning|risk|for|to|offered|under|near|will|may|if|not|no(?= lapse)|non|pre|reinstated"
_FEATURES = (
    r"(no )?lapse (protect\w+|guarantee\w*)|(extended|past) maturity|maturity exten\w+|\bno claims?\b"
    r"|death benefit(?! (paid|received|collected|due|pending|claim))"
)
"""What an in-force policy may have, though its words are those of an end."""
_MEANINGS = (
    (LEFT, r"\b(not|non|no longer|out of) (in ?force|force|active|owned|held|reinstated|taken)\b"),
    (LEFT, r"^in active$|^nif$|\boff risk\b|\b(allowed|left|let) (to )?lapse"),
    (UNKNOWN, r"^(lapsed|sold|surrendered|terminated) .*\b(pending|awaiting)\b(?! *$)|\b(due|about) to lapse"),
    (UNKNOWN, rf"\b(1st|first|one|spouse|insured [12])\b.*\b({_DYING})\b|\b(not|no|non) ({_DYING})\b"),
    (IN_FORCE, rf"\b({_NOT_YET})\b.*\b({_LEAVING})\b|\b({_LEAVING}) (pending|notice|warning|risk)\b|\breinstated\b"),
    (LEFT, rf"\b({_LEAVING})\b"),
    (CLAIM, rf"\b({_DYING})\b"),
    (IN_FORCE, r"\b(in ?force|active|grace|current|live|alive|living|open|owned|held|paid up|paying|waiver)\b|^if$"),
    (CLAIM, r"^paid( out| in full)?$|\b(benefit|proceeds) (paid|received|collected)\b"),
    (LEFT, r"^(closed|inactive|ended)$"),
)
_CODES = {
    IN_FORCE: "a|act|actv|inf|infc|gr|grc|gp|pp|pu|pup|rpu|wp",
    LEFT: "lp|lap|laps|lps|lpsd|su|sur|srd|sld|sd|trm|term|can|canc|cx|cxl|rsc|resc|exp|nt|ntu",
    CLAIM: "mat|mt|dc|dcd|dec|decd|dth|clm",
}
"""They are too short to be looked for in any other column than that of the status."""
_SETTINGS = {"in-force": IN_FORCE, "claim": CLAIM, "matured": CLAIM}
_ENDING = (
    r"(?i)\b(lapse[ds]|surrender(ed|s)|sold|terminat(ed|ions)|cancell?ed|rescinded|expired|dispos(ed|als)|exited"
    r"|closed(?![ -]end)"
    r"|inactive|matur(ed|ities)|deceased|dead|died|deaths|claims|written off|(not|no longer) (in.?force|active))\b"
)


def label_meaning(label: str) -> str:
    """What a heading or a subtotal says of its rows: `UNKNOWN` if it says two things, and an empty text if nothing."""
    if re.search(r"(?i)\b(excl\w*|ex|except|less|net of|without)\b", label):
        return ""
    said = meaning(re.sub(r"(?i)\b(closed|inactive)\b", "terminated", label))
    if said == IN_FORCE or not re.search(_ENDING, label):
        return said if said == IN_FORCE else ""
    return UNKNOWN if re.search(r"(?i)\bincl|\bof which|(?<!not )(?<!longer )\b(in.?force|active)", label) else said


def meaning(status: str) -> str:
    """One of the four meanings, or an empty text for an empty status."""
    words = re.sub(_FEATURES, "active", " ".join(re.findall(r"[a-z\d]+", status.lower())))
    return next((name for name, pattern in _MEANINGS if re.search(pattern, words)), UNKNOWN) if words else ""


def answers(header: str, cells: Cells) -> Texts | None:
    """The meaning of each text, if the column answers yes or no to a header such as "In Force?" or "Lapsed"."""
    asked, yes = meaning(header), matches(cells.texts, _YES)
    if asked in ("", UNKNOWN) or not (yes | matches(cells.texts, _NO) | cells.blank).all():
        return None
    if asked != IN_FORCE:
        return np.where(yes, asked, IN_FORCE).astype(object)
    if re.search("alive|living", header.lower()):
        return np.where(yes, IN_FORCE, CLAIM).astype(object)
    return np.where(yes, IN_FORCE, LEFT).astype(object) if re.search("force|active", header.lower()) else None


def row_meanings(sheet: Sheet) -> Texts:
    cells = sheet.text_cells("status")
    found = answers(sheet.headings["status"].header, cells)
    if found is None:
        found = np.array([meaning(text) for text in cells.distinct()], object)
        for said, codes in _CODES.items():
            found[matches(cells.texts, codes)] = said
    stated = {code.strip().casefold(): _SETTINGS.get(said, LEFT) for code, said in sheet.settings.statuses.items()}
    found = np.array(
        [stated.get(text.casefold(), said) for text, said in zip(cells.distinct(), found, strict=True)], object
    )
    sheet.statuses.update(zip(cells.distinct()[~cells.blank], found[~cells.blank], strict=True))
    return np.where(cells.blank & ~(np.char.lower(cells.distinct().astype(str)) == "unknown"), "", found)[cells.codes]


def with_statuses(sheet: Sheet, pool: Pool) -> Pool:
    """Mark as ended the policies that are over on no known date. Where the tape has the date, that alone counts."""
    policies = pool.policies
    said = row_meanings(sheet) if "status" in sheet.cells else np.full(len(sheet), "", object)
    disposal = policies.disposal_date
    if (dateless := np.isnat(disposal) & (said == LEFT)).any():
        disposal = np.where(dateless, sheet.dates("status_date"), disposal)
    death, undated = pool.last_deaths(), np.isnat(disposal) & ~sheet.faulty("disposal_date", "status_date")
    sold = undated & (policies.sale_price > 0) & (said != LEFT)
    sheet.warn_once(sold, "sale_price", "with no disposal_date the policy is not taken as sold; give the date")
    if "disposal_date" in sheet.cells:
        _check_disposals(sheet, pool, said)
    if "status" not in sheet.cells:
        if sheet.settings.statuses:
            sheet.problems.append(Problem("tape.statuses is set, but no column is read as the status", sheet.file))
        return pool

    # "Closed" says only that the policy is over, which a death explains.
    left = (said == LEFT) & undated & (np.isnat(death) | ~sheet.cells["status"].where("closed|inactive|ended"))
    claim = (said == CLAIM) & np.isnat(death) & ~sheet.faulty("death_date", "death_date_2")
    widowed = ~np.isnat(np.fmin(*pool.lives.death_date[[policies.life, policies.partner]]))
    widowed &= claim & ~sheet.cells["status"].where(".*(matur|claim|paid).*")
    sheet.warn_once(
        widowed, "status", "only one of the two lives has a death_date, so the policy is valued as in force"
    )
    claim &= ~widowed & ~(disposal > np.datetime64(sheet.as_of))
    sheet.warn_once(
        left, "status", "the policy has ended on no known date, so it is worth 0 at any date; give its disposal_date"
    )
    sheet.warn_once(
        claim,
        "status",
        f"a claim with no death_date is worth 0, which leaves out {np.nansum(policies.face[claim]):,.0f} dollars of "
        "face; give the death_date of any that is still to be paid",
    )
    cells = sheet.cells["status"]
    unpriced = (said == LEFT) & ~undated & cells.where(r".*\b(sold|sale|resold)\b.*") & ~sheet.given("sale_price")
    message = "the policy is sold, but with no sale_price it counts as a total loss in the returns; give the price"
    sheet.warn_once(unpriced & ~np.isnan(policies.purchase_price), "status", message)
    for code in np.unique(cells.codes[(said == UNKNOWN) & undated & np.isnat(death)]):
        message = f"the status {cells.texts[code].as_py()!r} is not known, and the policy is valued as in force"
        cure = "say what it means in tape.statuses, or give the policy's disposal_date or death_date"
        sheet.warn_once(cells.codes == code, "status", f"{message}; {cure}")
    return replace(pool, policies=replace(policies, disposal_date=disposal, ended=left | (claim & undated)))


def _check_disposals(sheet: Sheet, pool: Pool, said: Texts) -> None:
    """On a seller's tape, a Sale Date may be the day on which the insured sold, and so the start of the holding."""
    gone, guessed = pool.disposed(sheet.as_of), sheet.headings["disposal_date"].rank == COMPOSED
    cure = "name the column in tape.columns.disposal_date if that is right, or else in tape.ignore"
    message = "by this date the policy has left the fund, and is worth 0"
    if guessed:
        denied = np.flatnonzero(gone & (said == IN_FORCE))[:1]
        sheet.refuse(denied, "disposal_date", f"{message}, but its status says that it is in force; {cure}")
        unconfirmed = gone & (said == "") & (~sheet.given("purchase_date") | gone.all())
        sheet.warn_once(unconfirmed, "disposal_date", f"{message}; {cure}")
        if re.search("terminat|lapse|cancel", sheet.headings["disposal_date"].header.lower()):
            message = "it is after the valuation date, and is ignored; if cover ends then, give a maturity_age"
            sheet.warn_once(pool.policies.disposal_date > np.datetime64(sheet.as_of), "disposal_date", message)
    else:
        sheet.warn_once(gone & (said == IN_FORCE), "disposal_date", f"{message}, whatever its status says")
